// Bundles src/ into dist/: the library, the CLI, the program of the hashing threads, and the type declarations.
import fs from 'node:fs';
import path from 'node:path';
import { type BuildOptions, type Plugin, build } from 'esbuild';
import { HASH_WORKER_NAME } from '../../src/base/package-info.js';
import { fromRoot } from '../support/root.mjs';
import { buildStep } from '../support/steps.js';
import { cliFile } from './outputs.js';

const inputs = ['src', 'package.json', 'package-lock.json', 'tsconfig.json', import.meta.filename];

const manifest = JSON.parse(fs.readFileSync(fromRoot('package.json'), 'utf8')) as { dependencies: object };

/** Finding and opening these packages' files takes longer than the work that needs them. Others stay outside. */
const BUNDLED_PACKAGES = { commander: 'LICENSE', 'fastest-levenshtein': 'LICENSE.md', zod: 'LICENSE' };

function bundledLicences(): string {
  const notices = Object.entries(BUNDLED_PACKAGES).map(
    ([name, licence]) => `${name}:\n\n${fs.readFileSync(fromRoot('node_modules', name, licence), 'utf8')}`,
  );
  return `/*! The bundles in this folder include the following packages.\n\n${notices.join('\n\n')}\n*/`;
}

export const BUNDLE_OPTIONS: BuildOptions = {
  absWorkingDir: fromRoot(),
  bundle: true,
  external: Object.keys(manifest.dependencies),
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  define: { 'import.meta.dirname': '__dirname' },
  logLevel: 'warning',
};

export function markAsCommonJs(directory: string): void {
  fs.writeFileSync(fromRoot(directory, 'package.json'), '{ "type": "commonjs" }\n');
}

/** Builds the program of the hashing threads, which the library looks for in its own folder. */
export async function buildHashWorker(folder: string): Promise<void> {
  const outfile = path.resolve(fromRoot(), folder, HASH_WORKER_NAME);
  await build({ ...BUNDLE_OPTIONS, entryPoints: ['src/base/hashing/worker.ts'], outfile });
}

/** Node's `import()` first starts its loader of ES modules, which takes 20 ms. These packages can be required. */
const requireOnDemand: Plugin = {
  name: 'require-on-demand',
  setup(bundler) {
    const namespace = 'required';
    bundler.onResolve({ filter: /^(?:iconv-lite|yauzl|csv-)/ }, ({ path: name, kind }) =>
      kind === 'dynamic-import' ? { path: name, namespace } : null,
    );
    bundler.onLoad({ filter: /./, namespace }, ({ path: name }) => ({
      contents: `module.exports = require('${name}');`,
    }));
  },
};

/** The commands that have a bundle of their own, with the file and the function that add each. See cli/launcher.ts. */
const OWN_BUNDLES = {
  check: ['check', 'addCheckCommand'],
  crash: ['crash', 'addCrashCommand'],
  diff: ['snapshots', 'addSnapshotCommands'],
  file: ['file', 'addFileCommand'],
  package: ['package', 'addPackageCommand'],
} as const;

const cliBundle = (name: string): string => fromRoot('dist', `cli-${name}.js`);

async function buildCli(compact: BuildOptions): Promise<void> {
  // Every command waits for its bundle to be parsed. `node --enable-source-maps` gives a stack trace its names back.
  const short = { ...compact, minifyIdentifiers: true };
  const whole = {
    entryPoints: ['src/cli/main.ts'],
    sourcemap: 'linked',
    sourcesContent: false,
  } satisfies BuildOptions;
  await build({ ...short, ...whole, outfile: cliBundle('all') });
  for (const [command, [file, add]] of Object.entries(OWN_BUNDLES)) {
    const contents = `
      import { ${add} } from './commands/${file}.js';
      import { runProgram } from './program.js';
      runProgram({ Commands: [${add}] });`;
    await build({
      ...short,
      stdin: { contents, resolveDir: fromRoot('src/cli') },
      outfile: cliBundle(command),
    });
  }
  await build({ ...BUNDLE_OPTIONS, entryPoints: ['src/cli/launcher.ts'], outfile: cliFile });
  fs.chmodSync(cliFile, 0o755);
}

/** The library is one CommonJS file, so that `import` and `require` share one copy. The CLI does not use that file. */
export async function buildLibrary(): Promise<void> {
  const cliFiles = [cliFile, ...['all', ...Object.keys(OWN_BUNDLES)].map(cliBundle)];
  const outputs = [fromRoot('dist/index.js'), fromRoot('dist', HASH_WORKER_NAME), ...cliFiles];
  await buildStep({ title: 'the library', inputs, outputs }, async () => {
    const compact: BuildOptions = {
      ...BUNDLE_OPTIONS,
      plugins: [requireOnDemand],
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 200,
      footer: { js: bundledLicences() },
    };
    // The library keeps its names, for the stack traces of programs that use it.
    await build({ ...compact, entryPoints: ['src/index.ts'], outfile: 'dist/index.js' });
    await buildCli(compact);
    await buildHashWorker('dist');
    markAsCommonJs('dist');
  });
}

/** One file with only the public types. Internal ones mention Node's own, and users need not have @types/node. */
export async function buildTypes(): Promise<void> {
  const output = fromRoot('dist/types/index.d.ts');
  await buildStep({ title: 'the type declarations', inputs, outputs: [output] }, async () => {
    const { generateDtsBundle } = await import('dts-bundle-generator');
    const entry = {
      filePath: fromRoot('src/index.ts'),
      output: { noBanner: true, exportReferencedTypes: false },
    };
    const [declarations = ''] = generateDtsBundle([entry], {
      preferredConfigPath: fromRoot('tsconfig.build.json'),
    });
    fs.rmSync(path.dirname(output), { recursive: true });
    fs.mkdirSync(path.dirname(output));
    // The handle of openHelper() is Disposable, which older targets of TypeScript lack.
    fs.writeFileSync(output, `/// <reference lib="esnext.disposable" />\n${declarations}`);
  });
}
