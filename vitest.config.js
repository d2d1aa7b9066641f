import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// scripts/tasks/test.ts says what each suite needs. The integration tests run inside Windows Node and have a
// configuration of their own.
const SUITES = [
  'unit',
  'cli',
  'report',
  'kernel',
  'cross-check',
  'build',
  'rig',
  'packaging',
  'hyperv',
  'powershell',
  'microsoft',
];
/** These use no network, and reading a company's certificates would add half to the start of each Node process. */
const OFFLINE = ['unit', 'cli'];
const OWN_SETUP = { powershell: 'test/powershell/support/global-setup.js' };

const project = (name) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.js`],
    testTimeout: 300_000,
    hookTimeout: 600_000,
    globalSetup: OWN_SETUP[name],
    // Advice is spelt differently in PowerShell, which may have started the tests.
    env: { PSModulePath: '', ...(OFFLINE.includes(name) && { NODE_EXTRA_CA_CERTS: '' }) },
  },
});

export default defineConfig({
  test: {
    projects: SUITES.map(project),
    globalSetup: 'test/build-library.js',
    // By default vitest leaves one core idle, which on a machine with two is half of it.
    maxWorkers: availableParallelism(),
  },
});
