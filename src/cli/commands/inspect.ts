// The command `inspect`. It prints one driver's fields, from driver-fields.ts, and then its findings.
import { win32 } from 'node:path';
import type { Command } from 'commander';
import { type DriverReport, inspectDriver } from '../../index.js';
import type { Field } from '../describe.js';
import {
  FILE_IS,
  fileFields,
  loadedFields,
  nextBootFields,
  packageFields,
  pendingRenameFields,
  serviceFields,
  usedByFields,
} from '../driver-fields.js';
import { answerOf, mentionHelperIfUseful } from '../fallback-note.js';
import { type ScanFlags, addCommand, scanOptions, withScan } from '../options.js';
import { formatJson } from '../output/formats.js';
import { exitStatusOf, note, printFields, printFindings, write } from '../output/terminal.js';

/** If no driver has the typed path, one with the same file name is used. The report is then about another file. */
function noteOtherFile(typed: string, { loaded, service }: DriverReport): void {
  const own = (loaded ?? service)?.path;
  const isFilePath = /[\\/]/.test(typed) && !/^[\\%]/.test(typed);
  if (isFilePath && own && win32.relative(own, typed) !== '')
    note(
      `This driver's file is ${own}, not ${typed}. The verify command tells whether they are the same build.`,
    );
}

async function inspect(name: string, flags: ScanFlags): Promise<void> {
  const report = await inspectDriver(name, scanOptions(flags));
  process.exitCode = exitStatusOf(report.findings);
  noteOtherFile(name, report);
  mentionHelperIfUseful([answerOf(report)]);
  if (flags.json) {
    write(formatJson(report));
    return;
  }

  const { file, fileProblem, fileVerdict, whyNotLoaded = [] } = report;
  printFields([
    ['Driver', report.name],
    ['Source', report.source],
    ...loadedFields(report),
    ...whyNotLoaded.map(({ message }): Field => ['Why not', message]),
    ...serviceFields(report),
    ...(file ? fileFields(file) : [['File', fileProblem?.message] satisfies Field]),
    ['File is', fileVerdict && FILE_IS[fileVerdict]],
    ...nextBootFields(report),
    ...pendingRenameFields(report),
    ...packageFields(report),
    ...usedByFields(report),
  ]);
  printFindings(report.findings);
}

export function addInspectCommand(program: Command): void {
  const description = 'show one driver as loaded, on disk and at the next boot, or why it did not load';
  withScan(addCommand(program, { usage: 'inspect <name>', description, example: 'acme' })).action(inspect);
}
