// Where a user types commands: the invented Windows machine of the golden files, with the real CLI on PATH.
// PATH holds nothing else, so that no command of a test can reach a program of this machine.
import fs from 'node:fs';
import path from 'node:path';
import { cliFile } from '../../../scripts/build/outputs.js';
import { fromRoot } from '../../../scripts/support/root.mjs';
import { PREBUILDS, PRELOAD, layOut } from '../../tools/replay/run-cli.js';
import { MACHINES, workFiles } from '../../cli/golden/machines.js';
import { forShell, writeShellScript } from './stand-ins.js';

/** Lays the machine out under `parent`. Scripts start with `prologue`, which makes drive C: and goes to C:\work. */
export function layOutUsersMachine(parent) {
  const { files, facts } = MACHINES.troubled;
  const folder = layOut(parent, { files: { ...files, ...workFiles }, facts });
  const onHost = (file) => path.join(folder, ...file.replace(':', '').split('\\'));

  const [bin, statusLog] = ['bin', 'statuses'].map((name) => path.join(folder, name));
  const logged = (command) => `${command}; status=$?; echo $status >>${forShell(statusLog)}; exit $status`;
  const cli = logged(
    `MACHINE_FOLDER=${forShell(folder)} DRIVERPATH_PREBUILDS=${forShell(PREBUILDS)} ` +
      `${forShell(process.execPath, '--require', PRELOAD, cliFile)} "$@"`,
  );
  const npx = `[ "$1" = --no ] && shift; [ "$1" = driverpath ] && shift; ${cli}`;
  const hyperV = `${forShell(process.execPath, fromRoot('scripts/run.mjs'))} hyperv --dry-run "$@"`;
  const npm = `case "$1 $2 $3" in
    'run test:hyperv --') shift 3; ${logged(hyperV)};;
    'start -- '*) shift 2; ${cli};;
    *) echo "This test does not know: npm $*" >&2; ${logged('(exit 2)')};; esac`;
  for (const ending of ['', '.cmd']) {
    for (const place of [bin, onHost('C:\\work'), onHost('C:\\driverpath')])
      writeShellScript(path.join(place, `driverpath${ending}`), cli);
    writeShellScript(path.join(bin, `npx${ending}`), npx);
    writeShellScript(path.join(bin, `npm${ending}`), npm);
  }

  fs.writeFileSync(statusLog, '');
  return {
    onHost,
    prologue: `$env:PATH = '${bin}'; $null = New-PSDrive C FileSystem '${onHost('C:')}' -Scope Global; Set-Location C:\\work`,
    /** The exit status of each run of driverpath or npm so far. */
    statuses: () => fs.readFileSync(statusLog, 'utf8').split('\n').filter(Boolean).map(Number),
  };
}
