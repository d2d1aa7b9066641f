// npm test [-- [suite] [vitest arguments | --prepare]]
//
// A suite is a folder of test/. Only what the chosen suites need is installed and built. See docs/testing.md.
import type { SpawnOptions } from 'node:child_process';
import { buildFixtures } from '../build/fixtures.js';
import { installKit } from '../build/kit.js';
import { buildTypes } from '../build/library.js';
import { kitDirectory, windowsNodeFile } from '../build/outputs.js';
import { buildProduct } from '../build/product.js';
import { hostToolchain } from '../build/toolchain.js';
import { buildTrustFixtures } from '../build/trust-fixtures.js';
import { TaskError, packageBin, passThrough, say } from '../support/commands.js';
import type { Purpose } from '../support/system-packages.js';
import { withHelperLoaded } from '../support/windows-machine.js';
import { installPackages } from '../../test/tools/microsoft/packages.js';

/** What a suite needs before it runs. vitest.config.js builds the library, so that vitest can also be run alone. */
interface Suite {
  /** Groups of system packages. */
  tools?: Purpose[];
  /** The addon and the helper, and Windows Node to run them in. */
  binaries?: true;
  /** Further builds, in order, after the binaries. */
  builds?: (() => Promise<void>)[];
  /** Without it, the suite needs Linux. */
  onWindows?: true;
  /** It runs only when it is named. */
  optIn?: true;
}

const TEST_DRIVERS = [buildFixtures, buildTrustFixtures];

const SUITES: Record<string, Suite> = {
  unit: { onWindows: true },
  cli: { onWindows: true },
  report: { tools: ['browser'] },
  kernel: { tools: ['build', 'test'] },
  'cross-check': { tools: ['rig'], binaries: true },
  build: { tools: ['rig', 'test'], binaries: true, builds: [buildTypes] },
  rig: { tools: ['rig'], binaries: true },
  packaging: { tools: ['rig', 'test'], binaries: true, builds: [buildTypes] },
  hyperv: { tools: ['rig'], binaries: true, builds: TEST_DRIVERS },
  powershell: { tools: ['build'] },
  integration: { tools: ['rig'], binaries: true, builds: TEST_DRIVERS, onWindows: true },
  microsoft: { tools: ['rig'], binaries: true, builds: [installPackages, ...TEST_DRIVERS], optIn: true },
};

/** What also runs on the oldest Node that is supported. */
const NODE_20_TESTS = ['query.test.js', 'workers.test.js'];

const VITEST = ['node_modules/vitest/vitest.mjs', 'run'];

async function prepare(suites: readonly Suite[]): Promise<void> {
  const tools = [...new Set(suites.flatMap((suite) => suite.tools ?? []))];
  if (suites.some((suite) => suite.binaries)) {
    await buildProduct(tools);
    await installKit();
  } else if (tools.length > 0) {
    await (await hostToolchain()).ensureTools(tools, 'install');
  }
  for (const build of new Set(suites.flatMap((suite) => suite.builds ?? []))) await build();
}

function runOnHost(suites: readonly string[], args: string[]): Promise<number> {
  const projects = suites.flatMap((suite) => ['--project', suite]);
  return passThrough(process.execPath, [packageBin('vitest'), 'run', ...projects, ...args]);
}

function runIntegration(args: string[]): Promise<number> {
  return withHelperLoaded('throwaway', async (machine) => {
    const options: SpawnOptions = { cwd: kitDirectory, stdio: ['ignore', 'inherit', 'inherit'] };
    say('Running the integration tests in Windows Node');
    const { status } = await machine.node([...VITEST, ...args], options);
    if (status !== 0 || args.length > 0 || process.arch !== 'x64') return status;
    say('Running the main queries in Windows Node 20');
    return (await machine.run(windowsNodeFile(20), [...VITEST, ...NODE_20_TESTS], options)).status;
  });
}

/** The named suite; or with no name, every suite of this platform. Arguments then go to those that run on the host. */
function choose(args: string[]): { chosen: [string, Suite][]; rest: string[] } {
  const all = Object.entries(SUITES);
  const runsHere = ([, suite]: [string, Suite]): boolean => process.platform !== 'win32' || !!suite.onWindows;
  const named = all.find(([name]) => name === args[0]);
  if (named === undefined) {
    const takesArguments = ([name]: [string, Suite]): boolean => name !== 'integration';
    const isFiltered = args.some((arg) => arg !== '--prepare');
    const usual = all.filter(runsHere).filter(([, suite]) => !suite.optIn);
    return { chosen: usual.filter((each) => !isFiltered || takesArguments(each)), rest: args };
  }
  if (runsHere(named)) return { chosen: [named], rest: args.slice(1) };
  const names = all.filter(runsHere).map(([name]) => name);
  throw new TaskError(`The suite "${named[0]}" needs Linux. On Windows, choose from ${names.join(', ')}.`);
}

export async function test(args: string[]): Promise<number> {
  const { chosen, rest } = choose(args);
  await prepare(chosen.map(([, suite]) => suite));
  if (rest.includes('--prepare')) return 0;

  // vitest colours its output even in a pipe.
  if (!process.stdout.isTTY) process.env.NO_COLOR = '1';

  const onHost = chosen.map(([name]) => name).filter((name) => name !== 'integration');
  const hostStatus = onHost.length > 0 ? await runOnHost(onHost, rest) : 0;
  return onHost.length === chosen.length ? hostStatus : Math.max(hostStatus, await runIntegration(rest));
}
