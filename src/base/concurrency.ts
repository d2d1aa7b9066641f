// Works on several files at a time, with progress reports and cancellation, and without holding up the event loop.
import { setImmediate as nextTurn } from 'node:timers/promises';

export interface Progress {
  done: number;
  total: number;
}

export interface ProgressOptions {
  signal?: AbortSignal;
  /** Called as each item is finished. */
  onProgress?: (progress: Progress) => void;
}

/** Enough to keep the hashing threads and Node's four I/O threads busy. */
const FILES_AT_ONCE = 8;

/** Like `Promise.all`, but after a failure it waits for the rest, so that no work is still running when it rejects. */
export async function allOrFirstFailure<Work extends readonly unknown[] | []>(
  work: Work,
): Promise<{ -readonly [Index in keyof Work]: Awaited<Work[Index]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** The results are in the order of `items`. After the first failure no further item is started. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  { signal, onProgress }: ProgressOptions,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items.entries();
  let done = 0;
  let failed = false;
  const workThroughQueue = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (failed) return;
      signal?.throwIfAborted();
      results[index] = await work(item);
      onProgress?.({ done: ++done, total: items.length });
    }
  };
  const loops = Array.from({ length: Math.min(FILES_AT_ONCE, items.length) }, () =>
    workThroughQueue().catch((error: unknown) => {
      failed = true;
      throw error;
    }),
  );
  await allOrFirstFailure(loops);
  signal?.throwIfAborted();
  return results;
}

/** How long the event loop may have to wait, unless a single call takes longer. */
const MILLISECONDS_BETWEEN_TURNS = 10;

/** For work that makes blocking calls, which give the event loop no turn by themselves. */
export class EventLoopTurns {
  #lastTurn = performance.now();
  #pending: Promise<void> | null = null;

  get isDue(): boolean {
    return performance.now() - this.#lastTurn >= MILLISECONDS_BETWEEN_TURNS;
  }

  /** Work that runs side by side waits for the same turn. */
  give(): Promise<void> {
    return (this.#pending ??= nextTurn().then(() => {
      this.#lastTurn = performance.now();
      this.#pending = null;
    }));
  }
}
