// Lends buffers for reading many files in turn. With a new buffer for each file, some 50 MB of them pile up before the
// garbage collector runs, and the first write to each new page of memory costs more than reading that page of the file.

export class BufferPool {
  readonly #spare: Buffer[] = [];

  constructor(
    /** The size of each buffer. */
    readonly bytes: number,
    private readonly maxSpare: number,
  ) {}

  /** The buffer is not cleared. `use` must not keep a reference to it, because it is lent again. */
  async lend<Result>(use: (buffer: Buffer) => Promise<Result>): Promise<Result> {
    const buffer = this.#spare.pop() ?? Buffer.allocUnsafeSlow(this.bytes);
    const result = await use(buffer);
    // After a failure, work that `use` started may still be running, so its buffer is not lent again.
    if (this.#spare.length < this.maxSpare) this.#spare.push(buffer);
    return result;
  }
}
