// Gathers what can be learnt about a driver file without hashing it: its build, its version, its PDB, and whether
// memory integrity would refuse it.
//
// The rules for memory integrity follow Microsoft's "Implement HVCI compatible code".
import { type OpenFile, withOpenFile } from '../../base/files/open-file.js';
import { type DriverFileHeaders, architectureOf } from '../../model/driver-file.js';
import { linkTimeOfFile } from '../../model/link-time.js';
import { readDebugFacts } from './debug-directory.js';
import {
  DRIVER_FILE,
  NATIVE_SUBSYSTEM,
  PAGE_BYTES,
  type PeLayout,
  type Section,
  readPeLayout,
} from './layout.js';
import { readVersion } from './version-resource.js';

const EXECUTABLE = 0x2000_0000;
const WRITABLE = 0x8000_0000;

const hasFlag = ({ characteristics }: Section, flag: number): boolean => (characteristics & flag) !== 0;

/**
 * One sentence for each rule that a driver's headers break. Memory integrity applies only to 64-bit kernel code, so
 * other files break none. What a driver does once it runs cannot be seen here.
 */
function whyMemoryIntegrityRefuses(layout: PeLayout): string[] {
  const { machine, subsystem, sectionAlignment, sections, importAddresses } = layout;
  if (subsystem !== NATIVE_SUBSYSTEM || !['x64', 'arm64'].includes(architectureOf(machine))) return [];
  const code = sections.filter((section) => hasFlag(section, EXECUTABLE));
  // Older kits made INIT writable. Microsoft's "Driver compatibility with Device Guard" says that Windows undoes that.
  const problems = code
    .filter((section) => hasFlag(section, WRITABLE) && section.name !== 'INIT')
    .map(({ name }) => `Its section ${JSON.stringify(name)} is both writable and executable.`);
  if (sectionAlignment % PAGE_BYTES !== 0)
    problems.push(`Its sections are aligned to ${sectionAlignment} bytes, which is no multiple of 4096.`);
  const tableAddress = importAddresses?.start ?? -1;
  const holder = code.find(({ address, size }) => address <= tableAddress && tableAddress < address + size);
  if (holder && !hasFlag(holder, WRITABLE))
    problems.push(`Its import address table is in the executable section ${JSON.stringify(holder.name)}.`);
  return problems;
}

export async function describeHeaders(file: OpenFile, layout: PeLayout): Promise<DriverFileHeaders> {
  const { machine, timestamp, checksum, sizeOfImage } = layout;
  const { codeView, legacyCodeView, pdbName, reproducible } = await readDebugFacts(file, layout);
  return {
    path: file.path,
    size: file.size,
    architecture: architectureOf(machine),
    build: { timestamp, checksum, sizeOfImage, codeView },
    version: await readVersion(file, layout),
    pdbName,
    legacyCodeView,
    linkedAt: reproducible ? null : linkTimeOfFile(timestamp),
    hvciProblems: whyMemoryIntegrityRefuses(layout),
  };
}

/** Reads a driver file's build identity, architecture and version in a few small reads, on any platform. */
export function readDriverHeaders(file: string): Promise<DriverFileHeaders> {
  return withOpenFile(
    file,
    async (opened) => describeHeaders(opened, await readPeLayout(opened)),
    DRIVER_FILE,
  );
}
