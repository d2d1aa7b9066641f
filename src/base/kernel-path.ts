// Translates and compares the many spellings of a driver's path. The kernel and a service's ImagePath use forms such as
// \SystemRoot\..., \??\C:\... and \Device\HarddiskVolume3\..., which Win32 programs cannot open as they are.
//
// Nothing here looks at a disk, so it all runs on any platform.
import { win32 } from 'node:path';
import { invalidArgument } from './arguments.js';
import { foldCase } from './text.js';

export interface MachinePaths {
  /** Such as `C:\Windows`. */
  systemRoot: string;
  /** The drive of each volume, such as `{ '\\Device\\HarddiskVolume3': 'C:' }`. */
  devices?: Readonly<Record<string, string>>;
}

/** Windows follows at most this many links in one path. */
export const MAX_LINKS = 63;

const DOS_DEVICES = /^\\(?:\?\?|\\[?.]|DosDevices|GLOBAL\?\?)\\(?:Global\\)?/i;
const GLOBAL_ROOT = /^GLOBALROOT(?=\\)/i;
const SYSTEM_ROOT = /^(?:\\SystemRoot|%SystemRoot%|%windir%)(?=\\|$)/i;
const SYSTEM_DRIVE = /^%SystemDrive%(?=\\|$)/i;
// Components that begin with a semicolon name the redirector and the mapped drive, not the server.
const REDIRECTOR = /^\\Device\\(?:Mup|LanmanRedirector|WebDavRedirector)\\(?:;[^\\]*\\)*/i;
const OBJECT_NAMESPACE = /^\\(?:Device|ArcName|DriverStores?|DriverData|OSDataRoot)\\/i;
const DRIVE = /^[a-z]:\\/i;
const UNRESOLVABLE = /^(?:[a-z]:|%[^%\\]+%)/i;

function withoutTrailingSlash(text: string): string {
  return text.endsWith('\\') ? text.slice(0, -1) : text;
}

function fromObjectNamespace(raw: string, devices: MachinePaths['devices'] = {}): string {
  const redirector = REDIRECTOR.exec(raw);
  if (redirector) return `\\\\${raw.slice(redirector[0].length)}`;
  for (const [given, drive] of Object.entries(devices)) {
    const device = withoutTrailingSlash(given);
    if (raw[device.length] === '\\' && raw.slice(0, device.length).toLowerCase() === device.toLowerCase()) {
      return withoutTrailingSlash(drive) + raw.slice(device.length);
    }
  }
  return `\\\\?\\GLOBALROOT${raw}`;
}

function fromVariable(raw: string, systemRoot: string): string | undefined {
  const root = SYSTEM_ROOT.exec(raw);
  if (root) return withoutTrailingSlash(systemRoot) + raw.slice(root[0].length);
  const drive = SYSTEM_DRIVE.exec(raw);
  return drive ? systemRoot.slice(0, 2) + raw.slice(drive[0].length) : undefined;
}

function fromDosDevices(rest: string, { systemRoot, devices }: MachinePaths): string | null {
  if (DRIVE.test(rest)) return rest;
  if (/^UNC\\/i.test(rest)) return `\\${rest.slice('UNC'.length)}`;
  if (GLOBAL_ROOT.test(rest)) {
    const object = rest.replace(GLOBAL_ROOT, '');
    return fromVariable(object, systemRoot) ?? fromObjectNamespace(object, devices);
  }
  return fromVariable(rest, systemRoot) ?? (rest === '' || UNRESOLVABLE.test(rest) ? null : `\\\\?\\${rest}`);
}

/** The kernel reads a path only up to its first NUL, and quotes are never part of a path. */
function withoutQuotesAndNul(raw: string): string {
  const end = raw.indexOf('\0');
  const text = end === -1 ? raw : raw.slice(0, end);
  return text.includes('"') ? (/"([^"]+)"/.exec(text)?.[1] ?? text.replaceAll('"', '')) : text;
}

/**
 * Turns a path as the kernel or a service's `ImagePath` spells it into one that Win32 and Node can open.
 * Null when the text names no file. It looks at no disk, and runs on any platform.
 */
export function resolveKernelPath(raw: string, machine: MachinePaths): string | null {
  if (typeof raw !== 'string') throw invalidArgument('a path as a string', raw);
  const systemRoot: unknown = (machine as MachinePaths | undefined)?.systemRoot;
  if (typeof systemRoot !== 'string')
    throw invalidArgument('a second argument whose systemRoot is a string', systemRoot);

  const text = withoutQuotesAndNul(raw);
  const underRoot = fromVariable(text, systemRoot);
  if (underRoot !== undefined) return underRoot;
  const dosDevices = DOS_DEVICES.exec(text);
  if (dosDevices) return fromDosDevices(text.slice(dosDevices[0].length), machine);
  if (OBJECT_NAMESPACE.test(text)) return fromObjectNamespace(text, machine.devices);
  if (DRIVE.test(text) || text.startsWith('\\\\')) return text;
  if (/^[a-z]:\//i.test(text)) return text.replaceAll('/', '\\');
  if (text.startsWith('\\')) return systemRoot.slice(0, 2) + text;
  if (text.trim() === '' || UNRESOLVABLE.test(text)) return null;
  return `${withoutTrailingSlash(systemRoot)}\\${text}`;
}

/** Whether this device is a network redirector, through which Windows reaches shares. */
export function isRedirector(device: string): boolean {
  return REDIRECTOR.test(`${device}\\`);
}

export function fileNameOf(path: string): string {
  return path.slice(path.lastIndexOf('\\') + 1);
}

/** Quotes or a NUL in an `ImagePath` are not just another spelling: they can stop the driver from loading. */
export function hasQuotesOrNul(imagePath: string): boolean {
  return /["\0]/.test(imagePath);
}

/** A resolved path, reduced to what stays the same across boots and spellings. */
export interface PathIdentity {
  /** A drive, a volume GUID or a share. Null if only the volume's number is known, which can change with each boot. */
  volume: string | null;
  /** The path from the root of that volume, in upper case. */
  onVolume: string;
  /** Relative to the Windows folder, if it is inside it. */
  inSystemRoot: string | null;
}

const NAMESPACE_PREFIX = /^\\(?:\?\?|\\[?.])\\(?:GLOBALROOT(?=\\))?/;
const NUMBERED_VOLUME = /^\\DEVICE\\HARDDISKVOLUME\d+(?=\\)/;
const NAMED_VOLUME = /^(?:[A-Z]:|VOLUME\{[^\\]*\}|\\\\[^\\]+\\[^\\]+)?/;

function splitVolume(path: string): Pick<PathIdentity, 'volume' | 'onVolume'> {
  const plain = foldCase(path)
    .replaceAll('/', '\\')
    .replace(NAMESPACE_PREFIX, '')
    .replace(/^UNC\\/, '\\\\');
  const numbered = NUMBERED_VOLUME.exec(plain)?.[0];
  const prefix = numbered ?? NAMED_VOLUME.exec(plain)?.[0] ?? '';
  const onVolume = win32.join('\\', plain.slice(prefix.length));
  return { volume: numbered === undefined ? prefix : null, onVolume };
}

function mayBeSameVolume(a: string | null, b: string | null): boolean {
  if (a !== null && b !== null) return a === b;
  // A volume that is known only by its number may be any local one, but not a share.
  return (a ?? b)?.startsWith('\\\\') !== true;
}

export function pathIdentityOf(path: string, systemRoot: string): PathIdentity {
  const { volume, onVolume } = splitVolume(path);
  const root = splitVolume(`${systemRoot}\\`);
  const isInside = mayBeSameVolume(volume, root.volume) && onVolume.startsWith(root.onVolume);
  return { volume, onVolume, inSystemRoot: isInside ? onVolume.slice(root.onVolume.length) : null };
}

export function isSameLocation(a: PathIdentity, b: PathIdentity): boolean {
  if (a.inSystemRoot !== null && a.inSystemRoot === b.inSystemRoot) return true;
  return a.onVolume === b.onVolume && mayBeSameVolume(a.volume, b.volume);
}
