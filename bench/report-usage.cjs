// Loaded with `node --require`. Writes the processor time and the memory that the process used to file descriptor 3.
// With `--import`, Node's loader of ES modules would add its start to both sides, and so flatter the ratio.
const { writeSync } = require('node:fs');
const { isMainThread } = require('node:worker_threads');

if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));
