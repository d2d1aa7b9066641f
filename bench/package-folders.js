// node bench/package-folders.js FOLDER...
// The `package` benchmark on folders of real packages, after `npm run build`. It also gives processor time and memory.
import { spawnSync } from 'node:child_process';
import { interleave, median } from './measure.js';
import { atMost, mb } from './rows.js';

const ROUNDS = 7;

/** A function that runs Node, returns its milliseconds, and adds what it used to `usages`. */
const timedNode = (args, usages) => () => {
  const start = performance.now();
  const { output } = spawnSync(process.execPath, ['--require', './bench/report-usage.cjs', ...args], {
    stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
  });
  usages.push(JSON.parse(output[3]));
  return performance.now() - start;
};

const processorTime = (usages) => median(usages.map((usage) => usage.userCPUTime + usage.systemCPUTime));

for (const folder of process.argv.slice(2)) {
  const [ours, bare] = [[], []];
  const times = await interleave(
    ROUNDS,
    timedNode(['dist/cli.js', 'package', folder], ours),
    timedNode(['bench/read-and-hash.js', folder], bare),
  );
  const processor = (processorTime(ours) / processorTime(bare)).toFixed(2);
  const memory = mb((median(ours.map(({ maxRSS }) => maxRSS)) * 1024) / 1e6);
  console.log(`${folder}\n  ${atMost(2.5, times)}; ${processor}x its processor time; peak memory ${memory}`);
}
