// A cache that forgets the entry that has been unused for longest, so that its memory has a limit.

export class RecentResults<Value> {
  /** A Map keeps its keys in the order in which they were added. */
  readonly #entries = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string): Value | undefined {
    const value = this.#entries.get(key);
    return value === undefined ? undefined : this.set(key, value);
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  /** Returns `value`. */
  set(key: string, value: Value): Value {
    this.#entries.delete(key);
    this.#entries.set(key, value);
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= this.capacity) break;
      this.#entries.delete(oldest);
    }
    return value;
  }
}
