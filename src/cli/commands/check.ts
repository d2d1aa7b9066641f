// The command `check`. It checks every driver, prints the findings, and ends with a summary on stderr.
import { type Command, Option } from 'commander';
import {
  type Blocklist,
  DriverPathError,
  type MachineCheck,
  checkMachine,
  checkSnapshot,
  readSnapshot,
} from '../../index.js';
import { summariseCheck } from '../describe-check.js';
import type { Field } from '../describe.js';
import { answerOf, mentionHelperIfUseful } from '../fallback-note.js';
import { formatDriversPage } from '../html/drivers-page.js';
import {
  type BlocklistFlag,
  type ScanFlags,
  addCommand,
  onlyOnce,
  readBlocklists,
  scanOptions,
  withBlocklist,
  withScan,
} from '../options.js';
import {
  type FormatFlags,
  deliver,
  emit,
  formatOf,
  refuseToOverwrite,
  withFormat,
} from '../output/formats.js';
import { exitStatusOf, note } from '../output/terminal.js';

interface CheckFlags extends ScanFlags, FormatFlags, BlocklistFlag {
  signatures: boolean;
  snapshot?: string;
}

const ONLY_DRIVER_OBJECTS =
  'The kernel and its libraries are not in this snapshot, and were not checked against the blocklists.';

async function runCheck(
  blocklist: Blocklist[] | undefined,
  notes: string[],
  flags: CheckFlags,
): Promise<MachineCheck> {
  // A table and a CSV show only the findings.
  const details = !['table', 'csv'].includes(formatOf(flags));
  if (flags.snapshot === undefined)
    return checkMachine({ ...scanOptions(flags, notes), signatures: flags.signatures, blocklist, details });
  if (blocklist === undefined) {
    const message =
      '--snapshot checks a snapshot against a blocklist. Add --blocklist FILE, or use --from for all other findings.';
    throw new DriverPathError('INVALID_ARGUMENT', message);
  }
  const snapshot = await readSnapshot(flags.snapshot);
  const { takenAt, machine, crash, source, includesModules } = snapshot;
  if (source === 'driver' && !includesModules) notes.push(ONLY_DRIVER_OBJECTS);
  return {
    takenAt,
    machine,
    crash,
    reports: checkSnapshot(snapshot, blocklist),
    servicesWithoutFile: [],
    harmless: [],
    limits: [],
  };
}

/** The reader of an HTML report sees neither the command line nor stderr, so it repeats the flags and the notes. */
async function writeReport(
  result: MachineCheck,
  blocklist: readonly Blocklist[] | undefined,
  notes: readonly string[],
  flags: CheckFlags,
): Promise<void> {
  const limits = [
    ...result.limits,
    ...(flags.signatures ? [] : ['Signatures were not checked (--no-signatures).']),
    ...(flags.snapshot === undefined ? [] : ['Only the blocklists were checked (--snapshot).']),
    ...(blocklist ?? []).flatMap(({ warnings }) => warnings.map((warning) => `In a blocklist: ${warning}`)),
  ];
  const subject: Field[] = [
    ['Read from', flags.from ?? flags.snapshot],
    ['Blocklists', flags.blocklist?.join(', ')],
  ];
  await deliver(formatDriversPage({ result: { ...result, limits }, subject, notes }), flags);
}

async function check(flags: CheckFlags): Promise<void> {
  refuseToOverwrite(flags.output, [flags.snapshot, flags.from, ...(flags.blocklist ?? [])]);
  const { blocklist, caveat } = await readBlocklists(flags);
  const notes: string[] = [];
  const result = await runCheck(blocklist, notes, flags);
  mentionHelperIfUseful(result.reports.map(answerOf), notes);

  const found = result.reports.flatMap((report) => report.findings.map((finding) => ({ report, finding })));
  const forCsv = formatOf(flags) === 'csv';
  const headers = ['driver', 'code', ...(forCsv ? ['severity', 'path', 'source'] : []), 'message'];
  const rows = found.map(({ report, finding: { code, severity, message } }) => {
    const details = [severity, (report.loaded ?? report.service)?.path ?? null, report.source];
    return [report.name, code, ...(forCsv ? details : []), message];
  });
  if (formatOf(flags) === 'html') await writeReport(result, blocklist, notes, flags);
  else await emit({ values: result.reports, columns: headers.map((header) => ({ header })), rows }, flags);
  note(summariseCheck(result), ...result.limits.map((limit) => `Could not check everything. ${limit}`));
  if (notes.includes(ONLY_DRIVER_OBJECTS)) note(ONLY_DRIVER_OBJECTS);
  if (caveat !== null) note(`Could not check everything: ${caveat}.`);
  process.exitCode = exitStatusOf(
    found.map(({ finding }) => finding),
    caveat === null,
  );
}

export function addCheckCommand(program: Command): void {
  const description = 'check every driver, and print only the findings';
  const snapshot = new Option(
    '--snapshot <file>',
    'older form of --from, which reports only the blocklist findings',
  );
  withBlocklist(
    withFormat(withScan(addCommand(program, { usage: 'check', description, example: '--blocklist system' }))),
  )
    .addOption(snapshot.argParser(onlyOnce).conflicts('from'))
    .addOption(
      new Option('--no-signatures', 'skip hashes and signatures, which is faster').conflicts('blocklist'),
    )
    .action(check);
}
