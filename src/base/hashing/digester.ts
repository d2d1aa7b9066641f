// Computes several digests of a file in one pass over its bytes. The calling thread and the worker threads both use
// this code, so the result does not depend on where a file is hashed.
import { type Hash, createHash } from 'node:crypto';

export interface DigestRequest {
  /** By the names that node:crypto gives them, such as `sha256`. */
  algorithms: readonly string[];
  /** The start and end offsets of the parts of the file to hash, in ascending order. */
  ranges: [start: number, end: number][];
  /** How many zero bytes are hashed after those parts. */
  padding: number;
}

/** In lower-case hexadecimal, by algorithm. */
export type Digests<Algorithm extends string = string> = Record<Algorithm, string>;

/** Computing six digests of this many bytes blocks the event loop for about 2 ms. */
export const CHUNK_BYTES = 256 * 1024;

export class Digester {
  readonly #running: { request: DigestRequest; hashes: Map<string, Hash> }[];

  constructor(requests: readonly DigestRequest[]) {
    this.#running = requests.map((request) => ({
      request,
      hashes: new Map(request.algorithms.map((algorithm) => [algorithm, createHash(algorithm)])),
    }));
  }

  /** Give it the chunks in order. `offset` is where this one lies in the file. */
  update(chunk: Buffer, offset: number): this {
    for (const { request, hashes } of this.#running) {
      for (const [start, end] of request.ranges) {
        const from = Math.max(start - offset, 0);
        const to = Math.min(end - offset, chunk.length);
        if (from >= to) continue;
        for (const hash of hashes.values()) hash.update(chunk.subarray(from, to));
      }
    }
    return this;
  }

  /** The digests of each request, in the order of the requests. */
  finish(): Digests[] {
    return this.#running.map(({ request, hashes }) => {
      const zeros = Buffer.alloc(request.padding);
      return Object.fromEntries([...hashes].map(([name, hash]) => [name, hash.update(zeros).digest('hex')]));
    });
  }
}
