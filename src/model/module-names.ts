// Windows lists most modules under their file's name, but not all. It lists a few under a fixed alias, and it loads
// second copies of the storage drivers under a prefix. This file maps between those names and the files' names.
import { foldCase } from '../base/text.js';

/** Windows loads the storage drivers a second time, from the same files, to write a dump or to hibernate. */
const COPY_PREFIX = /^(?:dump|hiber)_(?=.)/i;

/** The boot loader picks one of several files, and lists it under a fixed name or under its own. */
const ALIASES = [
  { listedAs: 'kdcom.dll', files: ['kd.dll', 'kdcom.dll', 'kdnet.dll', 'kdusb.dll', 'kd1394.dll'] },
  { listedAs: 'mcupdate.dll', files: ['mcupdate_GenuineIntel.dll', 'mcupdate_AuthenticAMD.dll'] },
  { listedAs: 'ntoskrnl.exe', files: ['ntoskrnl.exe', 'ntkrnlmp.exe', 'ntkrla57.exe'] },
  { listedAs: 'hal.dll', files: ['hal.dll', 'halmacpi.dll', 'halacpi.dll'] },
];

let aliasByFileName: Map<string, string> | undefined;

/** Whether this is a `dump_` or `hiber_` copy. Those come and go, and have no file of that name. */
export function isCrashCopy(name: string): boolean {
  return COPY_PREFIX.test(name);
}

/** A key that is the same for all names of one driver, in any letter case. It is for comparing, not for opening. */
export function moduleKeyOf(name: string): string {
  aliasByFileName ??= new Map(
    ALIASES.flatMap(({ listedAs, files }) =>
      files.map((file) => [foldCase(file), foldCase(listedAs)] as const),
    ),
  );
  const folded = foldCase(name.replace(COPY_PREFIX, ''));
  return aliasByFileName.get(folded) ?? folded;
}

export function isKernel(name: string): boolean {
  return moduleKeyOf(name) === 'NTOSKRNL.EXE';
}

/** The file names that a module with this listed name may have, the most likely first. */
export function fileNamesOf(name: string): string[] {
  const alias = ALIASES.find(({ listedAs }) => foldCase(listedAs) === foldCase(name));
  return alias ? [...alias.files] : [name.replace(COPY_PREFIX, '')];
}
