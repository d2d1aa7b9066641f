// The commands that manage the helper: install, uninstall and doctor.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { commandLine } from '../../base/command-line.js';
import {
  type Diagnosis,
  type InstallResult,
  type NextStep,
  diagnoseHelper,
  installHelper,
  uninstallHelper,
} from '../../index.js';
import { type JsonFlag, addCommand } from '../options.js';
import { formatJson } from '../output/formats.js';
import { EXIT, print, printTable, write } from '../output/terminal.js';

interface WaitFlags extends JsonFlag {
  /** In milliseconds, once parsed. */
  timeout?: number;
}

const DONE: Record<InstallResult['action'], string> = {
  installed: 'is installed and running',
  replaced: 'has replaced the installed one and is running',
  started: 'is running again',
  unchanged: 'was already running',
};

function timeoutOption(): Option {
  const description = 'how long to wait for programs to close the helper (default: 10)';
  return new Option('--timeout <seconds>', description).argParser((text) => {
    if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
    return Number(text) * 1000;
  });
}

async function install({ json, driverFile, timeout }: WaitFlags & { driverFile?: string }): Promise<void> {
  const result = await installHelper({ driverFile, timeoutMs: timeout });
  if (json) write(formatJson(result));
  else print(`The helper ${result.version} ${DONE[result.action]}: ${result.path}`);
}

async function uninstall({ json, timeout }: WaitFlags): Promise<void> {
  const result = await uninstallHelper({ timeoutMs: timeout });
  if (json) write(formatJson(result));
  else print(result.removed ? 'The helper is removed.' : 'The helper was not installed.');
}

/** Most people who run `doctor` need no helper, so it says that first. */
function printIntroduction({ moduleList }: Diagnosis): void {
  print(
    'The helper is an optional driver for test machines. It adds exact paths, driver objects and PDB identities.',
    moduleList
      ? 'Without it, path, list, inspect, check, verify, find, snapshot and diff already work here, from the module list.'
      : 'Without it, the commands that ask this machine need the module list, which could not be read here.',
    'The commands crash, file and package never need it.',
    '',
  );
}

function printSteps(steps: readonly NextStep[]): void {
  print('', 'Next, in this order:');
  for (const [index, { action, command }] of steps.entries()) {
    if (command === null) print(`${index + 1}. ${action}.`);
    else print(`${index + 1}. ${action}:`, `     ${command}`);
  }
}

async function doctor({ json, testMachine }: JsonFlag & { testMachine?: boolean }): Promise<void> {
  const diagnosis = await diagnoseHelper();
  const { ready, checks, nextSteps } = diagnosis;
  process.exitCode = ready ? EXIT.yes : EXIT.no;
  if (json) {
    write(formatJson(diagnosis));
    return;
  }

  printIntroduction(diagnosis);
  const rows = checks.map(({ name, status, message }) => [name, status, message]);
  await printTable([{ header: 'CHECK' }, { header: 'RESULT' }, { header: 'DETAIL' }], rows);
  if (ready) {
    print('', 'The helper is ready.');
  } else if (testMachine || !nextSteps.some(({ testMachineOnly }) => testMachineOnly)) {
    printSteps(nextSteps);
  } else {
    print(
      '',
      'This machine is not in test mode, so it cannot load the helper. That is right for a PC that you rely on:',
      'leave its settings as they are.',
      `On a test machine, "${commandLine('doctor --test-machine')}" lists the steps to load the helper.`,
    );
    const moduleListSteps = checks.find(({ name }) => name === 'module-list')?.steps ?? [];
    if (moduleListSteps.length > 0) printSteps(moduleListSteps);
  }
}

export function addHelperCommands(program: Command): void {
  addCommand(program, {
    usage: 'install',
    description: 'install the helper on a test machine, and start it',
    example: '',
  })
    .option('--driver-file <file>', 'a helper that you built or signed')
    .addOption(timeoutOption())
    .action(install);
  addCommand(program, { usage: 'uninstall', description: 'stop the helper and remove it', example: '' })
    .addOption(timeoutOption())
    .action(uninstall);
  addCommand(program, {
    usage: 'doctor',
    description: 'test the helper and what it needs, and say what to do next',
    example: '--json',
  })
    .option('--test-machine', 'also list the steps that lower security, such as turning Secure Boot off')
    .action(doctor);
}
