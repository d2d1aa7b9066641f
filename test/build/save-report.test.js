// Runs the ZIP's save-report program with the real CLI, on the invented machines of the golden files.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { BUNDLE_OPTIONS, buildLibrary } from '../../scripts/build/library.js';
import { cliFile } from '../../scripts/build/outputs.js';
import { fromRoot } from '../../scripts/support/root.mjs';
import { MACHINES, PREBUILDS } from '../cli/golden/machines.js';
import { scratchFolder } from '../unit/support/pe-files.js';

const scratch = fs.realpathSync.native(scratchFolder().folder);
let program;

beforeAll(async () => {
  await buildLibrary();
  const entryPoints = [fromRoot('scripts/dist/save-report.ts')];
  program = (await build({ ...BUNDLE_OPTIONS, entryPoints, write: false })).outputFiles[0].contents;
});

/** Takes the place of the ZIP's CLI. It starts the real one on the invented machine, where the ZIP is in C:\work. */
const CLI_ON_INVENTED_MACHINE = `
  require(${JSON.stringify(fromRoot('test/tools/replay/imitate-windows.cjs'))});
  process.argv = process.argv.map((each, index) => (index < 2 ? each : each.split(/[\\\\/]/).at(-1)));
  require(${JSON.stringify(cliFile)});`;

function saveReportAsStandardUser(machine, deniedFiles) {
  const folder = fs.mkdtempSync(path.join(scratch, 'machine-'));
  const { files, facts } = MACHINES[machine];
  const contents = {
    ...files,
    'machine.json': JSON.stringify({ ...facts, elevated: false, deniedFiles }),
    'C:\\work\\runtime\\save-report.cjs': program,
    'C:\\work\\node_modules\\driverpath\\dist\\cli.js': CLI_ON_INVENTED_MACHINE,
  };
  for (const [name, bytes] of Object.entries(contents)) {
    const file = path.join(folder, ...name.replace(':', '').split('\\'));
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, bytes);
  }
  const zipRoot = path.join(folder, 'C/work');
  const env = { MACHINE_FOLDER: folder, DRIVERPATH_PREBUILDS: PREBUILDS };
  const script = path.join(zipRoot, 'runtime/save-report.cjs');
  const result = spawnSync(process.execPath, [script], { env, encoding: 'utf8' });
  const saved = fs
    .readdirSync(zipRoot)
    .filter((name) => name.startsWith('driverpath-'))
    .sort()
    .map((name) => fs.readFileSync(path.join(zipRoot, name), 'utf8'));
  const [report, snapshot] = saved.slice(-2);
  return { ...result, report, snapshot, crashes: saved.at(-3) };
}

test.each([
  ['nothing is wrong', 'healthy', [], 0],
  ['there are findings', 'no helper', [], 1],
  ['a file may not be read', 'healthy', ['fabrikamusb.sys'], 2],
  ['there are findings, and a file may not be read', 'no helper', ['tcpip.sys'], 1],
])('saves both files when %s', (_, machine, deniedFiles, expectedStatus) => {
  const { status, stdout, stderr, report, snapshot } = saveReportAsStandardUser(machine, deniedFiles);
  expect(status, stderr).toBe(expectedStatus);
  expect(stdout).toContain('Saved a report');
  expect(report).toMatch(/^<!doctype html>.*tcpip\.sys/s);
  expect(JSON.parse(snapshot)).toMatchObject({ source: 'modules' });
  expect(/access is denied/i.test(report)).toBe(deniedFiles.length > 0);
  expect(stdout.includes('"Run as administrator"')).toBe(deniedFiles.length > 0);
});

const DUMPS = ['021426-9140-01.dmp', '030526-8312-01.dmp', '030826-7968-01.dmp'];

test.each([
  [
    'adds the crashes',
    'no helper',
    [],
    /3 crashes.*contosonet\.sys/,
    /Send the report of those too:\s+.*-crashes\.html/,
  ],
  [
    'says how to get crashes that it may not read',
    'no helper',
    DUMPS,
    null,
    /crash dumps.*"Run as administrator"/s,
  ],
  ['says that there are no crashes', 'healthy', [], null, /There is no crash dump in/],
])('%s', (_, machine, deniedFiles, expectedReport, expectedMessage) => {
  const { stdout, report, crashes } = saveReportAsStandardUser(machine, deniedFiles);
  expect(report).toMatch(/^<!doctype html>/);
  expect(crashes).toEqual(expectedReport ? expect.stringMatching(expectedReport) : undefined);
  expect(stdout).toMatch(expectedMessage);
});
