// The text and tables for several crash dumps: the summary of each machine, the list of dumps, and the changes of
// drivers. The terminal and the HTML report both show exactly these.
import { addTo } from '../base/collections.js';
import { hex32 } from '../base/status-codes.js';
import { compareOrdinal } from '../base/text.js';
import type {
  BuildChange,
  CrashDump,
  CrashGroup,
  Crashes,
  DriverHistory,
  DriverInCrashes,
  DumpDriver,
  MachineCrashes,
} from '../index.js';
import { moduleKeyOf } from '../model/module-names.js';
import {
  EVIDENCE,
  ONLY_WINDOWS_MEANS,
  ORIGINS,
  type TextTable,
  describeCrashTime,
  describeModel,
  describeUptime,
  nameOfBuild,
} from './describe-crash.js';
import { type Field, describeBugCheck, describeDate, describeDirection } from './describe.js';
import { count } from './output/terminal.js';

/** One machine's summary, with the dumps that it refers to by path. */
export interface MachineView extends Omit<MachineCrashes, 'dumps'> {
  /** Such as `Machine 2: Contoso Book 13 (5 crashes)`. */
  title: string;
  dumps: CrashDump[];
  /** The drivers whose builds could not be compared between two dumps, because too little was recorded. */
  notCompared: string[];
}

/** The dump to show in full, if there is only one apart from its copies. */
export function onlyDumpOf({ machines, dumps }: Crashes): CrashDump | undefined {
  return machines.flatMap((machine) => machine.dumps).length > 1 ? undefined : dumps[0];
}

export function viewMachines({ machines, dumps, changes }: Crashes): MachineView[] {
  const dumpAt = new Map(dumps.map((dump) => [dump.path, dump]));
  const changesTo = new Map(changes.map((change) => [change.to, change]));
  return machines.map((machine, index) => {
    const own = machine.dumps.flatMap((path) => dumpAt.get(path) ?? []);
    const { processors } = machine.hardware;
    const model =
      describeModel(machine.hardware) ??
      `model not recorded${processors === null ? '' : `, ${count(processors, 'processor')}`}`;
    return {
      ...machine,
      title:
        machines.length > 1 ? `Machine ${index + 1}: ${model} (${countEvents(own)})` : `Machine: ${model}`,
      dumps: own,
      notCompared: [...new Set(machine.dumps.flatMap((path) => changesTo.get(path)?.notCompared ?? []))],
    };
  });
}

function countEvents(dumps: readonly CrashDump[]): string {
  const live = dumps.filter(({ isLiveReport }) => isLiveReport).length;
  const crashes = dumps.length - live;
  return [
    crashes > 0 && `${crashes} crash${crashes === 1 ? '' : 'es'}`,
    live > 0 && count(live, 'live kernel report'),
  ]
    .filter(Boolean)
    .join(' and ');
}

function describePeriod(first: string | null | undefined, last: string | null | undefined): string | null {
  if (!first || !last) return null;
  return [...new Set([describeDate(first), describeDate(last)])].join(' to ');
}

export function headlineOfCrashes(machines: readonly MachineView[]): string {
  const dumps = machines.flatMap((machine) => machine.dumps);
  const times = dumps.flatMap(({ crashedAt }) => crashedAt ?? []).sort();
  const period = describePeriod(times[0], times.at(-1));
  const from = machines.length > 1 ? ` from ${machines.length} different machines` : '';
  const total = `${countEvents(dumps)}${from}${period === null ? '' : `, ${period}`}.`;
  const [only, another] = machines;
  return [total, ...(only && !another ? describePatterns(only) : [])].join(' ');
}

/** What most dumps of a machine have in common: a bug check and a driver, or one driver behind several bug checks. */
function describePatterns({ dumps, groups: [largest], thirdParty: [common] }: MachineView): string[] {
  if (!largest) return [];
  const size = largest.dumps.length;
  const driver = largest.leading ? `, with ${largest.leading.module} as the leading driver` : '';
  return [
    size > 1 && `${size === dumps.length ? 'All' : size} are ${describeBugCheck(largest.bugCheck)}${driver}.`,
    common !== undefined &&
      common.count > size &&
      `${common.module} is involved in ${common.count} of the ${dumps.length}.`,
  ].filter((text) => text !== false);
}

/** What connects several machines: the third-party drivers that are involved on more than one of them. */
export function describeSharedDrivers(machines: readonly MachineView[]): string | null {
  const byName = new Map<string, DriverInCrashes[]>();
  for (const driver of machines.flatMap(({ thirdParty }) => thirdParty))
    addTo(byName, moduleKeyOf(driver.module), driver);
  const shared = [...byName.values()]
    .filter((each) => each.length > 1)
    .sort((a, b) => b.length - a.length)
    .map((each) => {
      const dumps = each.reduce((sum, driver) => sum + driver.count, 0);
      return `${each[0]?.module ?? ''} (${dumps} dumps of ${each.length} machines)`;
    });
  return shared.length > 0 ? `Third-party drivers involved on several machines: ${shared.join(', ')}.` : null;
}

/** Each text with its count, which is left out if there is only one text. */
function listWithCounts(items: readonly (readonly [text: string, count: number])[]): string {
  return items.map(([text, times]) => (items.length > 1 ? `${text} (${times})` : text)).join(', ');
}

const evidenceOf = ({ evidence }: DriverInCrashes): string =>
  listWithCounts(evidence.map(({ kind, count: times }) => [EVIDENCE[kind], times]));

const buildsOf = ({ builds }: DriverInCrashes): string =>
  listWithCounts(builds.map(({ driver, count: times }) => [nameOfBuild(driver), times])) || 'unloaded';

export function describeGroupKind({ bugCheck, isLiveReport }: CrashGroup): string {
  return `${describeBugCheck(bugCheck)}${isLiveReport ? ' (live report)' : ''}`;
}

export function groupTable({ groups }: MachineView): TextTable {
  return {
    columns: ['Count', 'Bug check', 'Leading driver', 'Why', 'Its builds', 'When'],
    rows: groups.map((group) => {
      const { leading } = group;
      return [
        String(group.dumps.length),
        describeGroupKind(group),
        leading ? `${leading.module} (${ORIGINS[leading.origin]})` : '-',
        leading ? evidenceOf(leading) : '-',
        leading ? buildsOf(leading) : '-',
        describePeriod(group.first, group.last) ?? '-',
      ];
    }),
  };
}

/** A machine with one dump needs no table. */
export function describeOnlyDump({ groups: [group], dumps: [dump] }: MachineView): string {
  if (!group || !dump) return '';
  const { leading } = group;
  const driver = leading && `${leading.module} (${ORIGINS[leading.origin]}, ${evidenceOf(leading)})`;
  return [describeGroupKind(group), driver].filter(Boolean).join(', ');
}

/** Different bug checks often share one third-party driver, which the groups alone would hide. */
export function conclusionsOf({ thirdParty, dumps }: MachineView): string[] {
  const unscanned = dumps.filter(({ stackScanned }) => !stackScanned).length;
  const drivers = thirdParty.map(({ module, count: times, evidence }) => {
    const isOnStackOnly = evidence.every(({ kind }) => kind === 'stack');
    return `${module} in ${times} of ${dumps.length}${isOnStackOnly ? ' (only on the stack)' : ''}`;
  });
  return [
    drivers.length > 0 && `Third-party drivers involved: ${drivers.join(', ')}.`,
    drivers.length === 0 && unscanned === 0 && `Only Windows' own modules appear. ${ONLY_WINDOWS_MEANS}`,
    unscanned > 0 &&
      `No stack could be scanned for ${unscanned} of ${dumps.length}, so drivers may be missing here.`,
  ].filter((text) => text !== false);
}

/** The leading driver, and any third-party drivers after it. */
function describeInvolved({ involved }: CrashDump): string {
  const shown = involved.filter(({ origin }, index) => index === 0 || origin === 'third-party');
  const texts = shown.map(
    ({ text, module, unloaded }, index) => `${index === 0 ? text : module}${unloaded ? ' (unloaded)' : ''}`,
  );
  return texts.join(', ') || '-';
}

/** One row for each dump: machine by machine, and in order of time. */
export function dumpTable(machines: readonly MachineView[]): TextTable {
  const isOfSeveral = machines.length > 1;
  return {
    columns: [
      'Time',
      ...(isOfSeveral ? ['Machine'] : []),
      'Uptime',
      'Windows',
      'Bug check',
      'Drivers',
      'Dump',
    ],
    rows: machines.flatMap(({ dumps }, index) =>
      dumps.map((dump) => [
        describeCrashTime(dump),
        ...(isOfSeveral ? [String(index + 1)] : []),
        describeUptime(dump) ?? '-',
        String(dump.windowsBuild),
        `${hex32(dump.bugCheck.code)}${dump.isLiveReport ? ' (live)' : ''}`,
        describeInvolved(dump),
        dump.path,
      ]),
    ),
  };
}

/** Gives two builds different names, even if they were linked on the same day or differ only in size. */
function namesOfBuilds({ before, after }: BuildChange): [string, string] {
  const details: ((driver: DumpDriver) => string)[] = [
    nameOfBuild,
    (driver) => `${nameOfBuild(driver)} (${hex32(driver.build.timestamp)})`,
    (driver) => `${nameOfBuild(driver)} (size ${hex32(driver.build.sizeOfImage)})`,
    (driver) => `${nameOfBuild(driver)} (checksum ${hex32(driver.build.checksum)})`,
  ];
  const describe = details.find((each) => each(before) !== each(after)) ?? nameOfBuild;
  return [describe(before), describe(after)];
}

export function describeBuildChange(change: BuildChange): string {
  return `${namesOfBuilds(change).join(' to ')}${describeDirection(change.direction)}, first seen ${describeDate(change.notAfter)}`;
}

/** An update of Windows changes a hundred modules at once. With more than this many, they are only counted. */
const MOST_WINDOWS_MODULES_NAMED = 3;

/** Splits the changes into drivers that are shown one by one, and Windows' own modules, grouped by time. */
export function splitChanges({ history }: MachineView): {
  named: DriverHistory[];
  ofWindows: Map<string, BuildChange[]>;
} {
  const changed = history.filter(({ changes }) => changes.length > 0);
  const own = changed.filter(({ origin }) => origin === 'windows');
  const ofWindows = new Map<string, BuildChange[]>();
  const thirdParty = changed.filter(({ origin }) => origin === 'third-party');
  if (own.length <= MOST_WINDOWS_MODULES_NAMED) return { named: [...thirdParty, ...own], ofWindows };
  const inOrder = own
    .flatMap(({ changes }) => changes)
    .sort((a, b) => compareOrdinal(a.notAfter, b.notAfter));
  for (const change of inOrder) addTo(ofWindows, change.notAfter, change);
  return { named: thirdParty, ofWindows };
}

export function describeWindowsChanges(at: string, changes: readonly BuildChange[]): string {
  const names = changes.map(({ name }) => name);
  const what = names.length > MOST_WINDOWS_MODULES_NAMED ? count(names.length, 'module') : names.join(', ');
  return `${what} changed by ${describeDate(at)}`;
}

/** Third-party drivers that are missing from some dumps. A driver that is absent once may just not have loaded yet. */
function presenceFields({ history, dumps }: MachineView): Field[] {
  const times = dumps.flatMap(({ crashedAt }) => crashedAt ?? []);
  const position = new Map(times.map((time, index) => [time, index]));
  const added = new Map<string, string[]>();
  const gone = new Map<string, string[]>();
  const sometimes: string[] = [];
  for (const { name, origin, dumps: loadedIn, firstSeen, lastSeen } of history) {
    if (origin === 'windows' || loadedIn === times.length) continue;
    if (position.get(firstSeen) === times.length - loadedIn) addTo(added, describeDate(firstSeen), name);
    else if (position.get(lastSeen) === loadedIn - 1) addTo(gone, describeDate(lastSeen), name);
    else sometimes.push(`${name} (${loadedIn})`);
  }
  const byDate = (names: Map<string, string[]>, word: string): string =>
    [...names]
      .sort(([a], [b]) => compareOrdinal(a, b))
      .map(([date, all]) => `${all.join(', ')} ${word} ${date}`)
      .join('; ');
  return [
    ['Newly loaded', byDate(added, 'since')],
    ['No longer loaded', byDate(gone, 'after')],
    [`In some of the ${times.length}`, sometimes.join(', ')],
  ];
}

/** With more changes than this, all changes of a driver share one line. */
const MOST_CHANGES_ON_OWN_LINES = 20;

/** Each driver's changes over the whole period. Empty for a machine with fewer than two dumps to compare. */
export function changeFields(machine: MachineView): Field[] {
  if (machine.dumps.filter(({ crashedAt }) => crashedAt !== null).length < 2) return [];
  const { named, ofWindows } = splitChanges(machine);
  const isShort = named.flatMap(({ changes }) => changes).length <= MOST_CHANGES_ON_OWN_LINES;
  const isUnchanged = named.length === 0 && ofWindows.size === 0;
  return [
    ['Builds', isUnchanged ? "No driver's build is known to have changed." : null],
    ...named.flatMap(({ name, changes }): Field[] => {
      const texts = changes.map(describeBuildChange);
      return isShort
        ? texts.map((text, index) => [index === 0 ? name : '', text])
        : [[name, texts.join('; ')]];
    }),
    ["Windows' own", [...ofWindows].map(([at, changes]) => describeWindowsChanges(at, changes)).join('; ')],
    ...presenceFields(machine),
    [
      'Not compared',
      machine.notCompared.length > 0 ? `${machine.notCompared.join(', ')}, for lack of a timestamp` : null,
    ],
  ];
}
