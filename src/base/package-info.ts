// What the running code knows about the package that it belongs to: its version, and where its other files are.
import { existsSync } from 'node:fs';
import path from 'node:path';

export const version = '0.3.0';

/** This code is bundled into dist/, so the package's root is one folder up. */
export function packageRoot(): string {
  return path.dirname(import.meta.dirname);
}

/** It includes the package's name, because in a user's bundle it shares a folder with that user's own files. */
export const HASH_WORKER_NAME = 'driverpath-hash-worker.cjs';

/** The program of the hashing threads, beside the bundle. Null if a user's bundler has moved the code away from it. */
export function hashWorkerFile(): string | null {
  // Some bundlers leave the code without any folder.
  if (typeof import.meta.dirname !== 'string') return null;
  const file = path.join(import.meta.dirname, HASH_WORKER_NAME);
  return existsSync(file) ? file : null;
}
