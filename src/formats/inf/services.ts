// Reads the services that an INF adds, and the versions of the driver frameworks that they were built with. It follows
// Microsoft's "INF AddService directive", "Using dirids" and "Specifying WDF directives in INF files".
import { foldCase } from '../../base/text.js';
import type { Inf, InfSection } from './inf.js';
import { uniqueNames } from './install-sections.js';

export interface InfService {
  name: string;
  /** Its ServiceBinary as it is written, but without arguments and quotation marks. */
  binary: string;
  /** The last part of `binary`. */
  fileName: string;
  /** The rest, as `canonicalFolder` gives it. */
  folder: string | null;
  /** Whether it is a kernel-mode or file-system driver, and not a program. */
  isDriver: boolean;
  isBootStart: boolean;
  /** Whether its install section also includes one of Windows' own INFs, which may supply the binary. */
  includesOtherInfs: boolean;
}

/** SERVICE_WIN32_OWN_PROCESS and SERVICE_WIN32_SHARE_PROCESS. */
const WIN32_SERVICE_TYPES = 0x30;
const SERVICE_BOOT_START = 0;

/** The package's own folder in the driver store. */
export const DRIVER_STORE_FOLDER = '%13%';

/** The ways to start a path that can be compared, by what they stand for. */
const KNOWN_ROOTS = new Map([
  ['%10%', '%10%'],
  ['%SYSTEMROOT%', '%10%'],
  ['%WINDIR%', '%10%'],
  ['SYSTEMROOT', '%10%'],
  ['%11%', '%10%\\SYSTEM32'],
  ['SYSTEM32', '%10%\\SYSTEM32'],
  ['%12%', '%10%\\SYSTEM32\\DRIVERS'],
  ['%13%', DRIVER_STORE_FOLDER],
]);

/** One spelling for each folder under Windows' own or in the driver store. Null for any other folder. */
export function canonicalFolder(folder: string): string | null {
  const [first = '', ...rest] = foldCase(folder)
    .split(/[\\/]/)
    .filter((part) => part !== '' && part !== '.');
  const root = KNOWN_ROOTS.get(first);
  // A file in the driver store is not copied but stays where the package has it, so the subfolder named has no effect.
  if (root === DRIVER_STORE_FOLDER) return root;
  return root === undefined || rest.includes('..') ? null : [root, ...rest].join('\\');
}

/** A program's ServiceBinary is a command line. */
function programOf(commandLine: string): string {
  const [, quoted, upToExtension] = /^"([^"]*)"|^(.*?\.exe)(?:\s|$)/i.exec(commandLine) ?? [];
  return quoted ?? upToExtension ?? commandLine.replace(/\s.*/s, '');
}

function readService(name: string, section: InfSection): Omit<InfService, 'includesOtherInfs'> | null {
  const entry = (key: string): string | undefined => section.values(key)[0];
  const commandLine = entry('ServiceBinary');
  if (commandLine === undefined) return null;
  const isDriver = (Number(entry('ServiceType')) & WIN32_SERVICE_TYPES) === 0;
  const binary = isDriver ? commandLine.replaceAll('"', '') : programOf(commandLine);
  const nameStart = Math.max(binary.lastIndexOf('\\'), binary.lastIndexOf('/')) + 1;
  return {
    name,
    binary,
    fileName: binary.slice(nameStart),
    folder: canonicalFolder(binary.slice(0, nameStart)),
    isDriver,
    isBootStart: Number(entry('StartType')) === SERVICE_BOOT_START,
  };
}

/** The services that these install sections add, each once. */
export function servicesOf(inf: Inf, installs: readonly string[]): InfService[] {
  const services = new Map<string, InfService>();
  const seen = new Set<InfSection>();
  for (const install of installs) {
    const own = inf.section(`${install}.Services`);
    if (seen.has(own)) continue;
    seen.add(own);
    const includesOtherInfs = [inf.section(install), own].some(
      (section) => section.values('Include').length > 0,
    );
    for (const section of [own, ...inf.sections(own.values('Needs'))]) {
      for (const { fields } of section.linesWithKey('AddService')) {
        const [name = '', , serviceSection = ''] = fields;
        const key = foldCase(`${name}\n${serviceSection}`);
        // A device that needs no driver has an AddService with no name.
        const service =
          name === '' || services.has(key) ? null : readService(name, inf.section(serviceSection));
        if (service) services.set(key, { ...service, includesOtherInfs });
      }
    }
  }
  return [...services.values()];
}

/** The KmdfLibraryVersion or UmdfLibraryVersion of each service of these install sections. */
export function frameworkVersionsOf(
  inf: Inf,
  installs: readonly string[],
  framework: 'Kmdf' | 'Umdf',
): string[] {
  const names = inf
    .sections(installs.map((install) => `${install}.Wdf`))
    .flatMap((section) => section.linesWithKey(`${framework}Service`))
    .flatMap(({ fields }) => fields.slice(1, 2));
  return uniqueNames(inf.sections(names).flatMap((section) => section.values(`${framework}LibraryVersion`)));
}
