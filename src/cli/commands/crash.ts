// The command `crash`. For one dump it prints the bug check and the drivers involved. For several it starts with a
// summary. The wording is in describe-crash.ts and describe-crashes.ts, which the HTML report shares.
import type { Command } from 'commander';
import { readFileKind } from '../../base/files/open-file.js';
import { type CrashDump, type Crashes, type DumpDriver, readCrashes, readDump } from '../../index.js';
import {
  type TextTable,
  caveatsOf,
  conclusionOf,
  describeLocalFile,
  describeUnloadedThirdParty,
  dumpFields,
  headlineOfDump,
  involvedTable,
  thirdPartyDrivers,
} from '../describe-crash.js';
import {
  changeFields,
  conclusionsOf,
  describeOnlyDump,
  describeSharedDrivers,
  dumpTable,
  groupTable,
  headlineOfCrashes,
  onlyDumpOf,
  viewMachines,
} from '../describe-crashes.js';
import { describeDate } from '../describe.js';
import { expandWildcards, namesSeveral } from '../file-arguments.js';
import { formatCrashPage } from '../html/crash-page.js';
import { addCommand } from '../options.js';
import {
  type FormatFlags,
  deliver,
  formatJson,
  formatOf,
  refuseToOverwrite,
  withDocumentFormat,
} from '../output/formats.js';
import { formatTable, useColor } from '../output/table.js';
import { EXIT, asText, fieldLines, note, progressOnTerminal } from '../output/terminal.js';

/** The width of a list when the output is not a terminal. */
const DEFAULT_WIDTH = 100;
const INDENT = '  ';

/** Undefined unless the text goes to a terminal. */
function terminalWidth({ output }: FormatFlags): number | undefined {
  return output === undefined && process.stdout.isTTY && process.stdout.columns > 0
    ? process.stdout.columns
    : undefined;
}

async function tableText({ columns, rows }: TextTable, flags: FormatFlags): Promise<string> {
  if (rows.length === 0) return '';
  const headed = columns.map((title) => ({ header: title.toUpperCase(), path: title === 'Dump' }));
  const color = flags.output === undefined && useColor(process.stdout, process.env);
  return formatTable(headed, rows, { width: terminalWidth(flags), color });
}

const lines = (...texts: (string | null)[]): string => asText(texts.filter((text) => text !== null));

/** Puts an empty line between the blocks that are not empty. */
const paragraphs = (blocks: readonly string[]): string => blocks.filter((block) => block !== '').join('\n');

const longest = (texts: readonly string[]): number =>
  texts.reduce((most, { length }) => Math.max(most, length), 0);

/** In columns that read downwards, so that a long list does not push the answer off the screen. */
function driverListLines(drivers: readonly DumpDriver[], width: number): string[] {
  const nameWidth = longest(drivers.map(({ name }) => name));
  const cells = drivers.map((driver) => {
    const date = driver.linkedAt === null ? 'no date' : describeDate(driver.linkedAt);
    return `${INDENT}${date.padEnd(10)}  ${driver.name.padEnd(nameWidth)}  ${describeLocalFile(driver)}`;
  });
  const cellWidth = longest(cells);
  const columns = Math.max(1, Math.floor(width / cellWidth));
  const height = Math.ceil(cells.length / columns);
  return Array.from({ length: height }, (_, row) => {
    const inRow = Array.from({ length: columns }, (_, column) => cells[column * height + row] ?? '');
    return inRow
      .map((cell) => cell.padEnd(cellWidth))
      .join('')
      .trimEnd();
  });
}

async function dumpText(dump: CrashDump, flags: FormatFlags): Promise<string> {
  const thirdParty = thirdPartyDrivers(dump);
  const loaded =
    thirdParty.length === 0
      ? ['No third-party driver was loaded.']
      : [
          `Third-party drivers loaded (${thirdParty.length}), the oldest first:`,
          ...driverListLines(thirdParty, terminalWidth(flags) ?? DEFAULT_WIDTH),
        ];
  return paragraphs([
    lines(headlineOfDump(dump)),
    await tableText(involvedTable(dump), flags),
    lines(conclusionOf(dump), ...caveatsOf([dump])),
    lines(...fieldLines(dumpFields(dump))),
    lines(...loaded, describeUnloadedThirdParty(dump)),
  ]);
}

async function crashesText(crashes: Crashes, flags: FormatFlags): Promise<string> {
  const machines = viewMachines(crashes);
  const withOneDump = machines.filter(({ dumps }) => dumps.length === 1);
  const summaries = machines
    .filter(({ dumps }) => dumps.length > 1)
    .map(
      async (machine) =>
        asText([machine.title]) +
        (await tableText(groupTable(machine), flags)) +
        asText(conclusionsOf(machine)),
    );
  const changes = machines.map((machine, index) => {
    const fields = fieldLines(changeFields(machine)).map((line) => INDENT + line);
    const heading =
      machines.length > 1 ? `Changes of drivers on machine ${index + 1}:` : 'Changes of drivers:';
    return fields.length === 0 ? '' : lines(heading, ...fields);
  });
  return paragraphs([
    lines(headlineOfCrashes(machines), describeSharedDrivers(machines)),
    ...(await Promise.all(summaries)),
    asText(withOneDump.map((machine) => `${machine.title}: ${describeOnlyDump(machine)}`)),
    asText(caveatsOf(crashes.dumps)),
    await tableText(dumpTable(machines), flags),
    ...changes,
  ]);
}

/** `returned` is the library's own result, one dump or all of them, which the JSON format prints unchanged. */
async function writeCrashes(crashes: Crashes, returned: unknown, flags: FormatFlags): Promise<void> {
  // Only now is it known which files a folder or a pattern stands for.
  refuseToOverwrite(
    flags.output,
    [...crashes.dumps, ...crashes.unreadable].map(({ path }) => path),
  );
  const format = formatOf(flags);
  if (format === 'json') return deliver(formatJson(returned), flags);
  if (format === 'html') {
    return deliver(formatCrashPage(crashes), flags);
  }
  const only = onlyDumpOf(crashes);
  if (only) return deliver(await dumpText(only, flags), flags);
  return deliver(crashes.dumps.length > 0 ? await crashesText(crashes, flags) : '', flags);
}

/** The shape of the JSON must not depend on how many dumps a folder or an archive happens to hold. */
async function namesOneDump(places: readonly string[]): Promise<boolean> {
  const [first] = places;
  if (first === undefined || namesSeveral(places)) return false;
  const kind = await readFileKind(first).catch(() => null);
  return kind !== 'folder' && kind !== 'zip';
}

async function crash(places: string[], flags: FormatFlags): Promise<void> {
  const files = expandWildcards(places);
  refuseToOverwrite(flags.output, files);
  if (files[0] !== undefined && (await namesOneDump(places))) {
    const dump = await readDump(files[0]);
    return writeCrashes({ machines: [], dumps: [dump], unreadable: [], changes: [], notes: [] }, dump, flags);
  }
  const crashes = await readCrashes(files, { onProgress: progressOnTerminal('dumps') });
  await writeCrashes(crashes, crashes, flags);
  const problems = [
    ...crashes.unreadable.map(({ error }) => `driverpath: ${error.message} [${error.code}]`),
    ...crashes.notes,
  ];
  const isInJson = formatOf(flags) === 'json' && flags.output === undefined;
  if (!isInJson && problems.length > 0) note(...problems);
  if (crashes.unreadable.length > 0) process.exitCode = EXIT.failed;
  else process.exitCode = crashes.dumps.length === 0 ? EXIT.no : EXIT.yes;
}

export function addCrashCommand(program: Command): void {
  const description =
    "show the drivers involved in crashes, from dumps, folders or ZIPs; with none, this machine's";
  const usage = 'crash [file-or-folder...]';
  withDocumentFormat(addCommand(program, { usage, description, example: 'crash.dmp' })).action(crash);
}
