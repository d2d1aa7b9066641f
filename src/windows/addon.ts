// Finds and loads the native addon (native/), and declares the calls that it exports. Each call exists in a sync and an
// async form; task.ts runs them. If Windows refuses to load the addon, this file explains why.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { invalidArgument } from '../base/arguments.js';
import { DriverPathError, messageOf } from '../base/errors.js';
import { packageRoot } from '../base/package-info.js';

declare const deviceBrand: unique symbol;

/** An open handle. It closes on `closeDevice`, on garbage collection, or when its thread ends. */
export interface Device {
  readonly [deviceBrand]: true;
}

export interface RegistryValue {
  type: number;
  data: Buffer;
}

export interface TrustResult {
  /** WinVerifyTrust's result, unsigned. */
  result: number;
  /** These three are absent if the check failed before it reached the signer. */
  signer?: string;
  certificate?: Uint8Array;
  digestOid?: string;
}

export type CatalogAlgorithm = 'SHA1' | 'SHA256';

/** The addon's calls. A failure is an Error whose message names the Windows call, with `win32Error` or `ntStatus`. */
export interface Calls {
  openDevice(path: string): Device;
  deviceControl(device: Device, code: number, input: Uint8Array, outputBytes: number): Buffer;
  closeDevice(device: Device): undefined;

  systemRoot(): string;
  listDrives(): { drive: string; device: string }[];

  windowsVersion(): { major: number; minor: number; build: number };
  nativeMachine(): number;
  isAdministrator(): boolean;
  querySystemInformation(informationClass: number, buffer: Uint8Array): Buffer;
  decodeAnsi(bytes: Uint8Array): string;

  readRegistryValues(key: string, names: readonly string[]): (RegistryValue | null)[];
  listRegistryKeys(key: string): string[];

  /** Returns their device instance IDs. */
  listPresentDevices(): string[];

  listDriverStates(): { name: string; state: number; exitCode: number }[];
  queryServiceState(name: string): number;
  queryServiceExitCode(name: string): number;
  createDriverService(name: string, displayName: string, imagePath: string): undefined;
  setServiceStartType(name: string, startType: number): undefined;
  startService(name: string): undefined;
  stopService(name: string): undefined;
  deleteService(name: string): undefined;

  verifyEmbedded(path: string, index?: number): TrustResult;
  findCatalogs(algorithm: CatalogAlgorithm, hash: Uint8Array): string[];
  verifyInCatalog(
    path: string,
    catalog: string,
    algorithm: CatalogAlgorithm,
    hash: Uint8Array,
    memberTag: string,
  ): TrustResult;
}

type Addon = Record<'sync' | 'async', Record<keyof Calls, (...args: unknown[]) => unknown>>;

/**
 * The text of error 4551: in Windows 11, in Windows 10, and as libuv writes an error that has no text. Node gives only
 * the text, in Windows' display language, so on other languages we must ask whether Smart App Control is on.
 */
const BLOCKED_BY_POLICY = /Application Control|Device Guard|^error: 4551\b/i;
const POLICY_KEY = 'HKLM\\SYSTEM\\CurrentControlSet\\Control\\CI\\Policy';
const POLICY_REMEDIES =
  'Installing it again will not help. Use a build that is signed with a certificate that Windows trusts ' +
  '(docs/building.md), or have your administrator allow the file, or turn Smart App Control off in Windows Security, ' +
  'under "App & browser control"; turning it on again may need a reset of Windows.';

let smartAppControlIsOn: boolean | undefined;

/** Uses reg.exe, because we normally read the registry through the addon. Null if reg.exe does not start. */
function queryPolicyState(): string | null {
  const reg = path.win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'reg.exe');
  const query = ['query', POLICY_KEY, '/v', 'VerifiedAndReputablePolicyState'];
  return spawnSync(reg, query, { encoding: 'latin1', timeout: 5000, windowsHide: true }).stdout;
}

/** The state is 0 for off, 1 for on and 2 for evaluation mode. */
function isSmartAppControlOn(): boolean {
  return (smartAppControlIsOn ??= /\bREG_DWORD\s+0x1\b/.test(queryPolicyState() ?? ''));
}

function causeAndRemedy(windowsMessage: string, isPolicyOn: () => boolean): string {
  if (BLOCKED_BY_POLICY.test(windowsMessage))
    return `Smart App Control, or your organisation's App Control policy, blocked it (error 4551). ${POLICY_REMEDIES}`;
  if (isPolicyOn())
    return `Smart App Control is on, and has probably blocked it (error 4551). ${POLICY_REMEDIES}`;
  return (
    'Install driverpath again, unless Windows mentions a policy: then App Control blocked it (error 4551), ' +
    'and your administrator must allow the file.'
  );
}

/** Explains why `process.dlopen` failed. `isPolicyOn` tells whether Smart App Control is on. */
export function explainLoadFailure(file: string, windowsMessage: string, isPolicyOn: () => boolean): string {
  // The second line is the file's path, in which a folder could be called "Device Guard".
  const [firstLine = ''] = windowsMessage.split(/\r?\n/);
  return `Could not load ${file}. ${causeAndRemedy(firstLine, isPolicyOn)} Windows said: ${windowsMessage}`;
}

let chosenDirectory: string | undefined;
let addon: Addon | undefined;

/**
 * Says where a copy of the package's `prebuilds` folder is, for bundlers and asar archives. Call it before the first
 * query, in each thread. It wins over the `DRIVERPATH_PREBUILDS` variable.
 */
export function setPrebuildsDirectory(directory: string): void {
  if (typeof directory !== 'string' || directory === '')
    throw invalidArgument('the path of a folder', directory);
  chosenDirectory = path.resolve(directory);
}

export function binaryPath(architecture: string, name: 'driverpath.node' | 'driverpath.sys'): string {
  const variable = process.env.DRIVERPATH_PREBUILDS ?? '';
  const directory = chosenDirectory ?? (variable === '' ? path.join(packageRoot(), 'prebuilds') : variable);
  return path.resolve(directory, `win32-${architecture}`, name);
}

export function missingBinary(file: string, architecture: string): DriverPathError {
  const howToBuild = ['x64', 'arm64'].includes(architecture)
    ? 'To build it, run "npm run build" in a clone of driverpath on such a machine; docs/building.md has the steps.'
    : 'It can be built for x64 and arm64 only (docs/building.md), so use a 64-bit Node on 64-bit Windows.';
  return new DriverPathError(
    'BINARY_UNAVAILABLE',
    `There is no prebuilt ${path.basename(file)} for ${architecture} at ${file}. ${howToBuild} If the binaries are ` +
      'elsewhere, as in a bundle, name their prebuilds folder with DRIVERPATH_PREBUILDS or setPrebuildsDirectory().',
  );
}

/** Created once, because checking many packages throws it for every signature, and a stack trace is slow to record. */
let notOnWindows: DriverPathError | undefined;

function openAddon(): Addon {
  if (process.platform !== 'win32') {
    throw (notOnWindows ??= new DriverPathError(
      'UNSUPPORTED_PLATFORM',
      `This needs Windows, and the platform is ${process.platform}. ` +
        'Here driverpath can read files and packages, compare two snapshots, and ask a snapshot or a crash dump with --from FILE.',
    ));
  }
  const file = binaryPath(process.arch, 'driverpath.node');
  const module = { exports: {} };
  try {
    // Not require(), which bundlers would try to follow.
    process.dlopen(module, path.toNamespacedPath(file));
  } catch (cause) {
    if (!fs.existsSync(file)) throw missingBinary(file, process.arch);
    const message = explainLoadFailure(file, messageOf(cause).trim(), isSmartAppControlOn);
    throw new DriverPathError('BINARY_UNAVAILABLE', message, { cause });
  }
  return module.exports as Addon;
}

/** Loaded on first use, so that importing the library works anywhere. */
export function loadAddon(): Addon {
  return (addon ??= openAddon());
}
