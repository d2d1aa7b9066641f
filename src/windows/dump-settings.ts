// Reads from the registry whether Windows writes crash dumps, and where it puts them.
import { resolveKernelPath } from '../base/kernel-path.js';
import { machinePathsFor } from './machine.js';
import { asNumber, asText, readValues } from './registry.js';
import type { WindowsTask } from './task.js';

const CRASH_CONTROL = 'SYSTEM\\CurrentControlSet\\Control\\CrashControl';

export interface DumpSettings {
  /** True only if the registry says that crash dumps are turned off. */
  off: boolean;
  /** Where small dumps go. */
  folder: string;
  /** Where the latest large dump goes. */
  largeDump: string;
}

/** Expands a REG_EXPAND_SZ value, except %SystemRoot%, which is taken from Windows and not from the environment. */
function expandVariables(text: string): string {
  return text.replace(
    /%(?!SystemRoot%|windir%)([^%]+)%/gi,
    (whole, name: string) => process.env[name] ?? whole,
  );
}

export function* readDumpSettings(): WindowsTask<DumpSettings> {
  const names = ['CrashDumpEnabled', 'MinidumpDir', 'DumpFile'];
  const [enabled, folder, file] = yield* readValues(CRASH_CONTROL, names);
  const machine = yield* machinePathsFor([asText(folder), asText(file)]);
  const resolve = (value: string | null, standard: string): string => {
    const text = expandVariables(value?.trim() ?? '') || `%SystemRoot%\\${standard}`;
    return resolveKernelPath(text, machine) ?? text;
  };
  return {
    off: asNumber(enabled) === 0,
    folder: resolve(asText(folder), 'Minidump'),
    largeDump: resolve(asText(file), 'MEMORY.DMP'),
  };
}
