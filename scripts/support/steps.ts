// A small build system. A step runs again only if a hash of its inputs has changed, or an output is missing.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { say } from './commands.js';
import { withLock } from './lock.js';
import { fromRoot } from './root.mjs';

export interface Step {
  /** Completes "Building ...". */
  title: string;
  /** Files and folders, absolute or from the top of the checkout. */
  inputs: readonly string[];
  /** Anything else that the result depends on. */
  settings?: string;
  outputs: readonly string[];
}

/** Every file at or under a path, in a stable order. */
export function filesUnder(place: string): string[] {
  const absolute = path.resolve(fromRoot(), place);
  if (!fs.statSync(absolute).isDirectory()) return [absolute];
  return fs
    .readdirSync(absolute)
    .filter((name) => name !== 'node_modules')
    .sort()
    .flatMap((name) => filesUnder(path.join(absolute, name)));
}

export function fingerprint(inputs: readonly string[], settings = ''): string {
  const hash = createHash('sha256').update(settings);
  for (const file of inputs.flatMap(filesUnder)) hash.update(`${file}\0`).update(fs.readFileSync(file));
  return hash.digest('hex');
}

/** Runs `build` unless the outputs exist and were made from the same inputs. */
export async function buildStep(step: Step, build: () => Promise<void>): Promise<void> {
  const stamp = fromRoot('build/stamps', step.title.replaceAll(/\W+/g, '-'));
  await withLock(stamp, async () => {
    // Hash the outputs' paths too, or a build for one architecture would make the other's old files look current.
    const wanted = fingerprint(step.inputs, [step.settings, ...step.outputs].join('\0'));
    const complete = [stamp, ...step.outputs].every((output) => fs.existsSync(output));
    if (complete && fs.readFileSync(stamp, 'utf8') === wanted) return;

    say(`Building ${step.title}`);
    fs.rmSync(stamp, { force: true });
    for (const output of [stamp, ...step.outputs]) fs.mkdirSync(path.dirname(output), { recursive: true });
    await build();
    fs.writeFileSync(stamp, wanted);
  });
}
