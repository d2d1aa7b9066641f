// Runs hashing jobs on a few worker threads, which start when they are first needed. Further jobs wait in a queue.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Digests } from './digester.js';
import type { HashJob } from './worker.js';

/** Each uses about 10 MB. The calling thread hashes the small files meanwhile, so up to three cores are at work. */
const MAX_WORKERS = 2;
/** An idle worker never keeps the process alive. Ending it gives its memory back to a long-running process. */
const IDLE_MILLISECONDS = 2000;

export class WorkerPool {
  readonly #idle = new Map<Worker, NodeJS.Timeout>();
  readonly #waiting = new Set<() => void>();
  #freeSlots = Math.min(availableParallelism(), MAX_WORKERS);

  constructor(private readonly workerFile: string) {}

  /** When the promise has resolved or rejected, no worker uses the job's file descriptor any more. */
  async run(job: HashJob, callerSignal?: AbortSignal): Promise<Digests[]> {
    // Listening on the caller's own signal would set off Node's leak warning from the eleventh file on.
    const signal = AbortSignal.any(callerSignal ? [callerSignal] : []);
    signal.throwIfAborted();
    if ((await this.#waitForSlot(signal)) === 'aborted') signal.throwIfAborted();
    try {
      return await this.#runOn(this.#takeWorker(), job, signal);
    } finally {
      this.#releaseSlot();
    }
  }

  #waitForSlot(signal: AbortSignal): Promise<'taken' | 'aborted'> {
    if (this.#freeSlots > 0) {
      this.#freeSlots--;
      return Promise.resolve('taken');
    }
    return new Promise((resolve) => {
      const giveUp = (): void => {
        this.#waiting.delete(proceed);
        resolve('aborted');
      };
      const proceed = (): void => {
        this.#waiting.delete(proceed);
        signal.removeEventListener('abort', giveUp);
        resolve('taken');
      };
      this.#waiting.add(proceed);
      signal.addEventListener('abort', giveUp, { once: true });
    });
  }

  #releaseSlot(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#freeSlots++;
  }

  #takeWorker(): Worker {
    for (const [worker, timer] of this.#idle) {
      this.#idle.delete(worker);
      clearTimeout(timer);
      worker.ref();
      return worker;
    }
    // The worker inherits nothing: the host program's flags and NODE_OPTIONS could preload that program's code.
    return new Worker(this.workerFile, {
      execArgv: [],
      env: {},
      stdout: true,
      stderr: true,
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    });
  }

  #keepIdle(worker: Worker): void {
    const end = (): void => {
      this.#idle.delete(worker);
      void worker.terminate();
    };
    worker.unref();
    this.#idle.set(worker, setTimeout(end, IDLE_MILLISECONDS).unref());
  }

  async #runOn(worker: Worker, job: HashJob, signal: AbortSignal): Promise<Digests[]> {
    try {
      worker.postMessage(job);
      const [reply] = (await once(worker, 'message', { signal })) as [Digests[]];
      this.#keepIdle(worker);
      return reply;
    } catch (error) {
      // The job has failed already, and a further error without a listener would end the process.
      worker.on('error', () => undefined);
      await worker.terminate();
      throw error;
    }
  }
}
