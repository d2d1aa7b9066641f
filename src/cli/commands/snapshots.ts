// The commands `snapshot`, which saves every driver as JSON, and `diff`, which compares two snapshots or dumps.
import type { Command } from 'commander';
import {
  type FieldChange,
  type Snapshot,
  type SnapshotDiff,
  type SnapshotDriver,
  diffSnapshots,
  takeSnapshot,
  writeSnapshot,
} from '../../index.js';
import { describeBothValues, labelOf, summariseDiff } from '../describe-diff.js';
import { answerOf, mentionHelperIfUseful } from '../fallback-note.js';
import { formatDiffPage } from '../html/diff-page.js';
import {
  type ScanFlags,
  addCommand,
  scanOptions,
  withLiveSource,
  withNetwork,
  withScan,
} from '../options.js';
import {
  type FormatFlags,
  deliver,
  formatJson,
  formatOf,
  refuseToOverwrite,
  withDocumentFormat,
  withOutput,
} from '../output/formats.js';
import { EXIT_OF_VERDICT, asText, count, note, write } from '../output/terminal.js';

const NAMES_SHOWN = 5;
const TWO_MACHINES =
  'These dumps seem to come from two different machines, so a difference need not mean that anything was changed.';
const USER_FOLDER = /\\Users\\(?!Public\\)[^\\]+\\/i;

/** People publish the snapshot of a dump, and a driver's path under C:\Users would reveal their user name. */
function warnOfUserFolders({ crash, drivers }: Snapshot): void {
  const paths = drivers.map(({ loaded }) => loaded.ntPath ?? '').filter((path) => USER_FOLDER.test(path));
  if (!crash || paths.length === 0) return;
  note(
    "Before you publish this snapshot, note that these paths in it hold a user's name. You may edit them:",
    ...paths.map((path) => `  ${path}`),
  );
}

async function snapshot(flags: ScanFlags & { output?: string }): Promise<void> {
  refuseToOverwrite(flags.output, [flags.from]);
  const taken = await takeSnapshot(scanOptions(flags));
  mentionHelperIfUseful(taken.drivers.map(answerOf));
  if (flags.output !== undefined) {
    await writeSnapshot(flags.output, taken);
    note(`Wrote ${count(taken.drivers.length, 'driver')} to ${flags.output}`);
    if (formatOf({ output: flags.output }) === 'html')
      note(
        'A snapshot is JSON, whatever its name. The command check makes a report of it, with --from and -o.',
      );
  }
  if (flags.output === undefined || flags.json) write(formatJson(taken));
  warnOfUserFolders(taken);
}

function describeChange(change: FieldChange): string {
  return `    ${labelOf(change.field)}: ${describeBothValues(change).join(' -> ')}`;
}

function diffLines(result: SnapshotDiff): string[] {
  const { added, removed, changed, notCompared, machine } = result;
  const inOne = ({ name, loaded }: SnapshotDriver): string =>
    `${name}  ${loaded.path ?? (loaded.ntPath === null ? '(no file)' : '')}`;
  return [
    ...(machine.length > 0 ? ['machine', ...machine.map(describeChange)] : []),
    ...added.map((driver) => `added    ${inOne(driver)}`),
    ...removed.map((driver) => `removed  ${inOne(driver)}`),
    ...changed.flatMap(({ name, changes }) => [`changed  ${name}`, ...changes.map(describeChange)]),
    ...notCompared.flatMap(({ field, reason, names }) => {
      const more =
        names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more, which --json names` : '';
      return [
        `not compared  ${labelOf(field)}`,
        `    ${reason}`,
        `    For ${names.slice(0, NAMES_SHOWN).join(', ')}${more}`,
      ];
    }),
    summariseDiff(result),
  ];
}

async function diff(a: string, b: string | undefined, flags: ScanFlags & FormatFlags): Promise<void> {
  refuseToOverwrite(flags.output, [a, b]);
  const notes: string[] = [];
  const before = await takeSnapshot({ from: a });
  // A snapshot from the module list is compared with the module list, so that both sides see the same things.
  const source = flags.source === 'auto' && before.source === 'modules' ? 'modules' : flags.source;
  const after = await (b === undefined
    ? takeSnapshot(scanOptions({ ...flags, source }, notes))
    : takeSnapshot({ from: b }));
  mentionHelperIfUseful(after.drivers.map(answerOf), notes);
  const result = diffSnapshots(before, after);
  process.exitCode = EXIT_OF_VERDICT[result.verdict];
  if (result.isOfTwoMachines) {
    note(TWO_MACHINES);
    notes.push(TWO_MACHINES);
  }
  const format = formatOf(flags);
  if (format === 'html') {
    return deliver(formatDiffPage({ result, before, after, notes }), flags);
  }
  return deliver(format === 'json' ? formatJson(result) : asText(diffLines(result)), flags);
}

export function addSnapshotCommands(program: Command): void {
  withOutput(
    withScan(
      addCommand(program, {
        usage: 'snapshot',
        description: 'record every driver as JSON',
        example: '-o before.json',
      }),
    ),
  ).action(snapshot);
  const description = 'compare two snapshots or crash dumps, or one with this machine';
  const command = addCommand(program, { usage: 'diff <a> [b]', description, example: 'before.json' });
  withDocumentFormat(withNetwork(withLiveSource(command))).action(diff);
}
