// Hashes open files. One pass over a file gives all the digests that the caller asks for, and no others.
//
// A file's size alone decides where it is hashed: a small one in the calling thread, and a large one on a worker
// thread. Callers that hash several files at a time therefore use several cores. Either way the file is read in
// chunks, so memory does not grow with its size, and a signal stops the work at once.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BufferPool } from '../buffer-pool.js';
import { MEBIBYTE } from '../bytes.js';
import { NO_DESCRIPTOR, type OpenFile } from '../files/open-file.js';
import { hashWorkerFile } from '../package-info.js';
import { CHUNK_BYTES, type DigestRequest, Digester, type Digests } from './digester.js';
import { WorkerPool } from './worker-pool.js';

/** Six digests of this many bytes take less time than starting a worker. */
export const SMALL_FILE_BYTES = MEBIBYTE;

/** Null if a user's bundler left out the worker's file. The calling thread then hashes large files too. */
let pool: WorkerPool | null | undefined;

function workerPool(): WorkerPool | null {
  if (pool !== undefined) return pool;
  const workerFile = hashWorkerFile();
  return (pool = workerFile === null ? null : new WorkerPool(workerFile));
}

const MAX_SPARE_BUFFERS = 8;
const chunkBuffers = new BufferPool(CHUNK_BYTES, MAX_SPARE_BUFFERS);

function hashInThisThread(
  file: OpenFile,
  requests: readonly DigestRequest[],
  signal?: AbortSignal,
): Promise<Digests[]> {
  return chunkBuffers.lend(async (scratch) => {
    const digester = new Digester(requests);
    let offset = 0;
    for await (const chunk of file.chunks(scratch)) {
      // Blocking reads never yield to the event loop, so yield between the chunks.
      if (offset > 0) await nextTurn();
      signal?.throwIfAborted();
      digester.update(chunk, offset);
      offset += chunk.length;
    }
    return digester.finish();
  });
}

/** The digests of each request, in the order of the requests. */
export async function hashFile(
  file: OpenFile,
  requests: readonly DigestRequest[],
  signal?: AbortSignal,
): Promise<Digests[]> {
  const { fd, size } = file;
  const workers = size > SMALL_FILE_BYTES && fd !== NO_DESCRIPTOR ? workerPool() : null;
  // The host program may forbid workers, so try again in this thread. If the file is at fault, that reports why.
  const fromWorker = await workers?.run({ fd, size, requests }, signal).catch(() => undefined);
  signal?.throwIfAborted();
  return fromWorker ?? hashInThisThread(file, requests, signal);
}

/** The digests of all of a file's bytes. */
export async function hashWholeFile<Algorithm extends string>(
  file: OpenFile,
  algorithms: readonly Algorithm[],
  signal?: AbortSignal,
): Promise<Digests<Algorithm>> {
  const [digests] = await hashFile(file, [{ algorithms, ranges: [[0, file.size]], padding: 0 }], signal);
  return digests as Digests<Algorithm>;
}
