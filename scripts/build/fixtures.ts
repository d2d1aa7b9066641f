// Builds the small drivers for the integration tests and benchmarks, listed in test/integration/support/fixtures.js.
import fs from 'node:fs';
import path from 'node:path';
import { fromRoot } from '../support/root.mjs';
import { buildStep } from '../support/steps.js';
import { fixturesDirectory } from './outputs.js';
import { type FixtureRecipe, type Toolchain, hostToolchain } from './toolchain.js';

const workDirectory = fromRoot('build/fixture-objects');
const output = (name: string): string => path.join(fixturesDirectory, name);

const sourcesOf = (code: string): string[] =>
  [code, 'fixture.rc'].map((source) => fromRoot('test/fixtures', source));

async function compileFixture(
  toolchain: Toolchain,
  name: string,
  buildNumber: number,
  { defines = [], ...rest }: Partial<FixtureRecipe> = {},
): Promise<string> {
  const recipe = {
    sources: sourcesOf('fixture.c'),
    defines: [`BUILD_NUMBER=${buildNumber}`, ...defines],
    withPdb: true,
    output: path.join(workDirectory, name, 'fixture.sys'),
    ...rest,
  };
  await toolchain.compileFixture(recipe);
  return recipe.output;
}

/** Two builds of a kernel library, and a driver that imports it as dplibrary.sys. */
async function compileLibraryAndUser(toolchain: Toolchain): Promise<Record<string, string>> {
  const fileOf = (build: number, extension: string): string =>
    path.join(workDirectory, `library-${build}`, `dplibrary.${extension}`);
  const library = (build: number): Promise<string> =>
    compileFixture(toolchain, `library-${build}`, build, {
      sources: sourcesOf('library.c'),
      importLibrary: fileOf(build, 'lib'),
      output: fileOf(build, 'sys'),
    });
  return {
    'library-1.sys': await library(1),
    'library-2.sys': await library(2),
    'library-user.sys': await compileFixture(toolchain, 'library-user', 1, {
      defines: ['USES_LIBRARY=1'],
      libraries: [fileOf(1, 'lib')],
    }),
  };
}

/** Sets the timestamp to zero, as some reproducible builds do. Signing corrects the checksum afterwards. */
function zeroTimestamp(file: string): string {
  const image = fs.readFileSync(file);
  image.writeUInt32LE(0, image.readUInt32LE(0x3c) + 8);
  fs.writeFileSync(file, image);
  return file;
}

async function compileFutureHelper(toolchain: Toolchain): Promise<string> {
  const sources = path.join(workDirectory, 'future-sources');
  fs.cpSync(fromRoot('driver'), sources, { recursive: true });
  for (const [header, macro] of [
    ['protocol.h', 'DRIVERPATH_PROTOCOL_VERSION'],
    ['version.h', 'DRIVERPATH_VERSION_MAJOR'],
  ] as const) {
    const file = path.join(sources, header);
    fs.writeFileSync(
      file,
      fs.readFileSync(file, 'utf8').replace(new RegExp(`(#define ${macro}) \\d+`), '$1 99'),
    );
  }
  const file = path.join(workDirectory, 'future', 'driverpath.sys');
  await toolchain.compileHelper(sources, file);
  return file;
}

export async function buildFixtures(): Promise<void> {
  const toolchain = await hostToolchain();
  const inputs = ['test/fixtures', 'driver', import.meta.filename, ...toolchain.scripts];
  await buildStep({ title: 'the test drivers', inputs, outputs: [output('debug.sys')] }, async () => {
    fs.rmSync(workDirectory, { recursive: true, force: true });
    const unsigned = {
      'debug.sys': await compileFixture(toolchain, 'debug', 1),
      'release.sys': await compileFixture(toolchain, 'release', 2),
      'version-2.sys': await compileFixture(toolchain, 'version-2', 3, { defines: ['SECOND_VERSION=1'] }),
      'failing.sys': await compileFixture(toolchain, 'failing', 0),
      ...(await compileLibraryAndUser(toolchain)),
      'bare-1.sys': zeroTimestamp(await compileFixture(toolchain, 'bare-1', 1, { withPdb: false })),
      'bare-2.sys': zeroTimestamp(await compileFixture(toolchain, 'bare-2', 2, { withPdb: false })),
      'future-helper.sys': await compileFutureHelper(toolchain),
    };
    await toolchain.withThrowawayCertificate('driverpath fixtures', async (sign) => {
      for (const [name, file] of Object.entries(unsigned)) await sign(file, output(name));
    });
    await toolchain.withThrowawayCertificate('driverpath fixtures, signed again', async (sign) => {
      await sign(unsigned['debug.sys'], output('debug-resigned.sys'));
      await sign(fromRoot('build/helper/driverpath.sys'), output('resigned-helper.sys'));
    });
    fs.copyFileSync(unsigned['debug.sys'], output('debug-unsigned.sys'));
    await toolchain.compileLibrary(fromRoot('test/fixtures/bare-ioctl.c'), output('bare-ioctl.dll'));
  });
}
