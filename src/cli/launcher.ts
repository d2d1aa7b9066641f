#!/usr/bin/env node
// The CLI's entry point. Node parses all of a bundle before it runs any of it. So each command that scripts run on many
// files has a smaller bundle of its own, which starts about 15 ms sooner than the whole CLI.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const [, , command = ''] = process.argv;
const ownBundle = join(import.meta.dirname, `cli-${command}.js`);
// Only the whole CLI has a source map.
const hasOwnBundle = /^[a-z]+$/.test(command) && !process.sourceMapsEnabled && existsSync(ownBundle);
const bundle = hasOwnBundle ? ownBundle : join(import.meta.dirname, 'cli-all.js');
createRequire(bundle)(bundle);
