// The HTML report of `crash`. Like the text output, it has the answer, then the dumps, then the changes of drivers. It
// adds a timeline and the lists of modules. With several dumps each distinct module has one row, which names the dumps
// that it is in, so the report grows with the number of builds and hardly with the number of dumps.
import type { CrashDump, Crashes, DumpDriver, ModuleOrigin } from '../../index.js';
import {
  ORIGINS,
  type TextTable,
  caveatsOf,
  conclusionOf,
  describeLocalFile,
  dumpFields,
  headlineOfDump,
  involvedTable,
  thirdPartyDrivers,
} from '../describe-crash.js';
import {
  type MachineView,
  changeFields,
  conclusionsOf,
  describeSharedDrivers,
  dumpTable,
  groupTable,
  headlineOfCrashes,
  onlyDumpOf,
  viewMachines,
} from '../describe-crashes.js';
import { describeDate } from '../describe.js';
import { count } from '../output/terminal.js';
import { crashTimeline } from './crash-timeline.js';
import { type Content, element } from './markup.js';
import { aside, breakable, facts, formatPage, notesSection, notice, notices, section } from './page.js';
import { type Cell, type TableColumn, type TableRow, hexCell, sortableTable } from './sortable-table.js';

const paragraph = (text: string | null): Content => text && element('p', {}, text);

/** A browser would break a date at its hyphens. */
const unbrokenWords = (text: string): Content =>
  text
    .split(/(\d{4}-\d\d-\d\d|\(?third-party\)?)/)
    .map((part, index) => (index % 2 === 0 ? part : element('span', {}, part)));

/** A short table that cannot be sorted, because the order of its rows has a meaning. */
function compactTable({ columns, rows }: TextTable): Content {
  const header = element(
    'tr',
    {},
    columns.map((title) => element('th', { scope: 'col' }, title)),
  );
  const lines = rows.map((cells) =>
    element(
      'tr',
      {},
      cells.map((text, index) => element('td', { 'data-title': columns[index] }, unbrokenWords(text))),
    ),
  );
  return (
    rows.length > 0 &&
    element('table', { class: 'compact' }, element('thead', {}, header), element('tbody', {}, lines))
  );
}

const involvedIn = (dump: CrashDump): Content => [
  compactTable(involvedTable(dump)),
  paragraph(conclusionOf(dump)),
];

const narrow = (title: string): TableColumn => ({ title, width: 'narrow' });

/** Empty for a snapshot, which holds no address. */
const addressCell = (address: string): Cell => ({
  content: address && element('code', {}, address),
  key: address && String(BigInt(address)),
});

/** A table of modules. `last` is a column that differs between the two kinds of report. */
function moduleTable(
  origin: ModuleOrigin,
  modules: readonly (readonly [DumpDriver, Cell])[],
  last: string,
): Content {
  const has = (value: (driver: DumpDriver) => unknown): boolean => modules.some(([driver]) => value(driver));
  const columns: (false | [TableColumn, (driver: DumpDriver) => Cell])[] = [
    has(({ linkedAt }) => linkedAt) && [
      narrow('Date'),
      ({ linkedAt }) => ({ content: linkedAt && describeDate(linkedAt) }),
    ],
    has(describeLocalFile) && [{ title: 'Local file' }, (driver) => ({ content: describeLocalFile(driver) })],
    // A zero means not recorded.
    [narrow('Timestamp'), ({ build }) => hexCell(build.timestamp || null)],
    [narrow('Checksum'), ({ build }) => hexCell(build.checksum || null)],
    [narrow('Image size'), ({ build }) => hexCell(build.sizeOfImage || null)],
    has(({ ntPath }) => ntPath) && [
      { title: 'Kernel path', width: 'wide' },
      ({ ntPath }) => ({ content: breakable(ntPath) }),
    ],
  ];
  const shown = columns.filter((column) => column !== false);
  return sortableTable({
    label: origin === 'windows' ? "Windows' own modules" : 'Third-party drivers',
    noun: origin === 'windows' ? 'module' : 'driver',
    columns: [{ title: 'Module' }, ...shown.map(([column]) => column), { title: last }],
    rows: modules.map(([driver, cell]) => ({
      name: driver.name,
      cells: [...shown.map(([, cellOf]) => cellOf(driver)), cell],
    })),
  });
}

function moduleSections(modules: readonly (readonly [DumpDriver, Cell])[], last: string): Content {
  const tableOf = (origin: ModuleOrigin): Content =>
    moduleTable(
      origin,
      modules.filter(([driver]) => driver.origin === origin),
      last,
    );
  const own = tableOf('windows');
  return [
    section('Third-party drivers loaded', tableOf('third-party') ?? paragraph('None was loaded.')),
    own &&
      section(
        "Windows' own modules",
        element('details', { class: 'card' }, element('summary', {}, 'Show the list'), own),
      ),
  ];
}

function unloadedSection({ unloaded }: CrashDump): Content {
  const table = sortableTable({
    label: 'Recently unloaded modules',
    noun: 'unloaded module',
    columns: [{ title: 'Module' }, { title: 'Origin' }, { title: 'Size' }, { title: 'Base' }],
    rows: unloaded.map(({ name, nameMayBeCut, origin, base, size }) => ({
      name: nameMayBeCut ? `${name} (may be cut short)` : name,
      cells: [{ content: ORIGINS[origin] }, hexCell(size), addressCell(base)],
    })),
  });
  return table && section('Recently unloaded, the latest first', table);
}

function oneDump(dump: CrashDump): Content {
  const drivers = [...thirdPartyDrivers(dump), ...dump.drivers.filter(({ origin }) => origin === 'windows')];
  return [
    section('Drivers involved', involvedIn(dump), caveatsOf([dump]).map(aside)),
    section(
      dump.isLiveReport ? 'The report' : 'The crash',
      element('div', { class: 'card' }, facts(dumpFields(dump))),
    ),
    moduleSections(
      drivers.map((driver) => [driver, addressCell(driver.base)]),
      'Base',
    ),
    unloadedSection(dump),
  ];
}

/** Such as `1-4, 7`, from ascending numbers. */
function describeRanges(numbers: readonly number[]): string {
  const ranges: [first: number, last: number][] = [];
  for (const number of numbers) {
    const range = ranges.at(-1);
    if (range && number <= range[1] + 1) range[1] = number;
    else ranges.push([number, number]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
}

/** One entry for each distinct record of a module, with the numbers of the dumps that have it. */
function distinctModules(dumps: readonly CrashDump[]): [DumpDriver, Cell][] {
  const modules = new Map<string, { driver: DumpDriver; numbers: number[] }>();
  for (const [index, { drivers }] of dumps.entries()) {
    for (const driver of drivers) {
      const { timestamp, checksum, sizeOfImage } = driver.build;
      const key = [driver.name.toLowerCase(), timestamp, checksum, sizeOfImage].join(' ');
      const known = modules.get(key) ?? { driver, numbers: [] };
      // Only some dumps record paths.
      if (known.driver.ntPath === null && driver.ntPath !== null) known.driver = driver;
      known.numbers.push(index + 1);
      modules.set(key, known);
    }
  }
  return [...modules]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, { driver, numbers }]) => [driver, { content: describeRanges(numbers), key: numbers.length }]);
}

const DUMP_COLUMN_WIDTHS: Record<string, TableColumn['width']> = {
  Machine: 'narrow',
  Uptime: 'narrow',
  Windows: 'narrow',
  'Bug check': 'narrow',
  Drivers: 'wide',
  Dump: 'wide',
};

function dumpList(machines: readonly MachineView[], dumps: readonly CrashDump[]): Content {
  const { columns, rows } = dumpTable(machines);
  const rowOf = (dump: CrashDump, index: number): TableRow => {
    const [time = '', ...texts] = rows[index] ?? [];
    const cells = texts.map((text, at): Cell => ({
      content: breakable(text),
      ...(columns[at + 1] === 'Uptime' && { key: Math.floor(dump.uptimeSeconds ?? 0) }),
    }));
    return {
      name: time,
      cells: [{ content: String(index + 1) }, ...cells],
      details: [element('strong', {}, headlineOfDump(dump)), involvedIn(dump), facts(dumpFields(dump))],
    };
  };
  return sortableTable({
    label: 'Dumps',
    noun: 'dump',
    columns: [
      { title: 'Time' },
      narrow('Number'),
      ...columns.slice(1).map((title) => ({ title, width: DUMP_COLUMN_WIDTHS[title] })),
    ],
    rows: dumps.map(rowOf),
  });
}

function severalDumps(machines: readonly MachineView[]): Content {
  const dumps = machines.flatMap((machine) => machine.dumps);
  const summaries = machines.map((machine) =>
    section(
      machine.title,
      compactTable(groupTable(machine)),
      conclusionsOf(machine).map(paragraph),
      crashTimeline(machine),
    ),
  );
  const shared = describeSharedDrivers(machines);
  const changes = machines.flatMap((machine) => {
    const list = facts(changeFields(machine));
    return list
      ? [[machines.length > 1 && element('h3', {}, machine.title), element('div', { class: 'card' }, list)]]
      : [];
  });
  return [
    shared && aside(shared),
    summaries,
    section('Dumps', dumpList(machines, dumps), caveatsOf(dumps).map(aside)),
    changes.length > 0 && section('Changes of drivers', changes),
    moduleSections(distinctModules(dumps), 'In dumps'),
  ];
}

export function formatCrashPage(crashes: Crashes): string {
  const { dumps, unreadable, notes } = crashes;
  const only = onlyDumpOf(crashes);
  const machines = viewMachines(crashes);
  let headline = 'No crash dump was read.';
  if (only) headline = headlineOfDump(only);
  else if (dumps.length > 0) headline = headlineOfCrashes(machines);

  const hasCrash = dumps.some(({ isLiveReport }) => !isLiveReport);
  const unread = unreadable.map(({ error }) => notice('unknown', `${error.message} [${error.code}]`));
  const problems = [notices('Could not be read', unread), notesSection(notes)];
  return formatPage({
    title: hasCrash || dumps.length === 0 ? 'Crash report' : 'Live kernel report',
    subject: [],
    headline:
      unreadable.length === 0
        ? headline
        : `${headline} (${count(unreadable.length, 'file')} could not be read.)`,
    tone: dumps.length === 0 ? 'unknown' : hasCrash ? 'error' : 'warning',
    sections: [problems, only ? oneDump(only) : dumps.length > 0 && severalDumps(machines)],
  });
}
