// The text and tables for one crash dump. The terminal and the HTML report both show exactly these, so that they cannot
// disagree. describe-crashes.ts does the same for several dumps.
import { hex32 } from '../base/status-codes.js';
import { compareOrdinal } from '../base/text.js';
import type {
  CrashDump,
  CrashException,
  DumpDriver,
  Evidence,
  Hardware,
  InvolvedDriver,
  ModuleOrigin,
} from '../index.js';
import { type Field, describeBugCheck, describeDate, describeTime } from './describe.js';
import { count } from './output/terminal.js';

/** A table of plain text, for a terminal or a report. */
export interface TextTable {
  columns: readonly string[];
  rows: readonly (readonly string[])[];
}

export const ORIGINS: Record<ModuleOrigin, string> = { windows: 'Windows', 'third-party': 'third-party' };

export const EVIDENCE: Record<Evidence, string> = {
  fault: 'faulting instruction',
  running: 'was running',
  caller: 'called the bug check',
  parameter: 'named by a parameter',
  irp: 'holds the IRP',
  device: 'in the device stack',
  stack: 'found on the stack',
};

export const STACK_IS_SCANNED =
  'The stack is scanned, not unwound, so a driver found on it may be a stale entry.';
export const NO_PROOF =
  'Being involved is no proof of blame. "Windows" or "third-party" is a hint from the name.';

export function describeCrashTime({ crashedAt }: CrashDump): string {
  return crashedAt === null ? 'not recorded' : describeTime(crashedAt);
}

/** The two largest units, such as `6 d 5 h` or `4 min 27 s`. */
export function describeUptime({ uptimeSeconds }: CrashDump): string | null {
  if (uptimeSeconds === null) return null;
  const seconds = Math.floor(uptimeSeconds);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (hours >= 24) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  return minutes > 0 ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

/** A home-built machine has no model of its own, so its mainboard stands in for one. */
export function describeModel({ manufacturer, model, board }: Hardware): string | null {
  if (model === null) return board ?? manufacturer;
  return manufacturer === null || model.startsWith(manufacturer) ? model : `${manufacturer} ${model}`;
}

/** The shortest text that tells a build from the driver's other builds: its date, or else its timestamp. */
export function nameOfBuild({ linkedAt, build, localFile }: DumpDriver): string {
  const stamp =
    linkedAt === null ? (build.timestamp === 0 ? 'unknown' : hex32(build.timestamp)) : describeDate(linkedAt);
  return localFile?.version ? `${localFile.version} (${stamp})` : stamp;
}

export function describeLocalFile({ localFile }: DumpDriver): string {
  return [localFile?.version && `version ${localFile.version}`, localFile?.company]
    .filter(Boolean)
    .join(', ');
}

/** The timestamp and the image size are the key under which a symbol server stores the build. */
function describeBuildOf(driver: DumpDriver | null): string {
  if (driver === null) return 'unloaded earlier, so its build is not recorded';
  const { linkedAt, build } = driver;
  return [
    linkedAt && describeDate(linkedAt),
    describeLocalFile(driver),
    `timestamp ${build.timestamp === 0 ? 'unknown' : hex32(build.timestamp)}`,
    `size ${hex32(build.sizeOfImage)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeEvidence({ evidence, parameter }: InvolvedDriver): string {
  return evidence === 'parameter' && parameter !== null
    ? `named by parameter ${parameter}`
    : EVIDENCE[evidence];
}

export function headlineOfDump({ bugCheck, isLiveReport }: CrashDump): string {
  return isLiveReport
    ? `Live kernel report ${describeBugCheck(bugCheck)}. Windows kept running.`
    : `Bug check ${describeBugCheck(bugCheck)}`;
}

export function involvedTable({ involved }: CrashDump): TextTable {
  return {
    columns: ['Driver involved', 'Origin', 'Why it is listed', 'Build'],
    rows: involved.map((each) => [
      each.text,
      ORIGINS[each.origin],
      describeEvidence(each),
      describeBuildOf(each.driver),
    ]),
  };
}

export const ONLY_WINDOWS_MEANS =
  'That does not rule out faulty hardware, or a driver that damaged memory earlier.';

/** A remark on a list of involved drivers that may be incomplete, or has no third-party driver. Otherwise null. */
export function conclusionOf({ involved, stackScanned, fromSnapshot }: CrashDump): string | null {
  if (!stackScanned) {
    return fromSnapshot && involved.length === 0
      ? 'This snapshot does not record the drivers involved. Make it again from the dump with this version of driverpath.'
      : 'The dump has no readable stack, so drivers that were involved may be missing here.';
  }
  if (involved.some(({ origin }) => origin === 'third-party')) return null;
  return involved.length === 0
    ? 'No address in the dump lies in a known module.'
    : `Only Windows' own modules appear. ${ONLY_WINDOWS_MEANS}`;
}

/** The caveats that apply to these dumps. */
export function caveatsOf(dumps: readonly CrashDump[]): string[] {
  const involved = dumps.flatMap((dump) => dump.involved);
  if (involved.length === 0) return [];
  return involved.some(({ evidence }) => evidence === 'stack') ? [STACK_IS_SCANNED, NO_PROOF] : [NO_PROOF];
}

const ACCESSES = { read: 'reading', write: 'writing', execute: 'executing' };

function describeException({ code, name, address, text, access }: CrashException): string {
  const place = text ?? address;
  return [
    name === null ? hex32(code) : `${hex32(code)} ${name}`,
    place === null ? '' : ` at ${place}`,
    access ? `, ${ACCESSES[access.kind]} ${access.address}` : '',
  ].join('');
}

export function dumpFields(dump: CrashDump): Field[] {
  const { bugCheck, exception, addresses, hardware, drivers, unloaded } = dump;
  const parameters = bugCheck.parameters.map((value, index): Field => {
    const places = addresses.filter(({ role }) => role === `parameter${index + 1}`).map(({ text }) => text);
    return [`Parameter ${index + 1}`, places.length > 0 ? `${value}  ${places.join(' or ')}` : value];
  });
  const model = describeModel(hardware);
  const processors = hardware.processors === null ? null : count(hardware.processors, 'logical processor');
  return [
    ['Exception', exception && describeException(exception)],
    ...parameters,
    [dump.isLiveReport ? 'Reported' : 'Crashed', describeCrashTime(dump)],
    ['Uptime', describeUptime(dump)],
    ['Windows', `build ${dump.windowsBuild}, ${dump.architecture}`],
    ['Machine', model],
    ['Mainboard', hardware.board === model ? null : hardware.board],
    ['BIOS', hardware.bios],
    ['Processor', [hardware.processor, processors].filter(Boolean).join(', ')],
    ['Modules', `${drivers.length} loaded, ${unloaded.length} recently unloaded`],
    [dump.fromSnapshot ? 'Snapshot' : 'Dump', dump.path],
  ];
}

/** The oldest first, because old drivers are what people look for. Those without a date come last. */
export function thirdPartyDrivers({ drivers }: CrashDump): DumpDriver[] {
  const sortKey = ({ linkedAt, name }: DumpDriver): string =>
    `${linkedAt?.slice(0, 10) ?? 'none'} ${name.toLowerCase()}`;
  return drivers
    .filter(({ origin }) => origin === 'third-party')
    .sort((a, b) => compareOrdinal(sortKey(a), sortKey(b)));
}

export function describeUnloadedThirdParty({ unloaded }: CrashDump): string | null {
  const names = unloaded
    .filter(({ origin }) => origin === 'third-party')
    .map(({ name, nameMayBeCut }) => (nameMayBeCut ? `${name}...` : name));
  return names.length > 0 ? `Third-party drivers recently unloaded: ${[...new Set(names)].join(', ')}` : null;
}
