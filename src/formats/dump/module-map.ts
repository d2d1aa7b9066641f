// Finds the module of a dump that an address lies in, and writes the address as WinDbg does: acme.sys+0x334C.
import type { DumpDriver, UnloadedDriver } from './dump.js';

export interface ModuleOffset {
  module: DumpDriver | UnloadedDriver;
  offset: number;
}

interface Range {
  start: bigint;
  end: bigint;
  module: ModuleOffset['module'];
}

export function isLoaded(module: ModuleOffset['module']): module is DumpDriver {
  return 'build' in module;
}

export function formatModuleOffset(name: string, offset: number | null): string {
  return offset === null ? name : `${name}+0x${offset.toString(16).toUpperCase()}`;
}

function rangeOf(module: ModuleOffset['module']): Range {
  const start = BigInt(module.base);
  return { start, end: start + BigInt(isLoaded(module) ? module.build.sizeOfImage : module.size), module };
}

export class ModuleMap {
  /** Sorted by address, because each word of the stack is looked up. */
  readonly #loaded: Range[];
  readonly #unloaded: Range[];

  constructor(drivers: readonly DumpDriver[], unloaded: readonly UnloadedDriver[]) {
    this.#loaded = drivers
      .map(rangeOf)
      .filter(({ start, end }) => end > start)
      .sort((a, b) => Number(a.start - b.start));
    // A driver that is started and stopped again and again often gets the same address each time.
    const distinct = new Map(unloaded.map((module) => [`${module.base} ${module.name}`, module]));
    this.#unloaded = [...distinct.values()].map(rangeOf);
  }

  #lastLoadedAtOrBelow(address: bigint): Range | undefined {
    let [low, high] = [0, this.#loaded.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#loaded[middle]?.start ?? 0n) <= address) low = middle + 1;
      else high = middle;
    }
    return low === 0 ? undefined : this.#loaded[low - 1];
  }

  /**
   * The loaded module that holds an address. If there is none, each unloaded module that held it: Windows reuses
   * address ranges, and nothing tells which of those modules a stale pointer came from.
   */
  locate(address: bigint): ModuleOffset[] {
    const holds = ({ start, end }: Range): boolean => start <= address && address < end;
    const loaded = this.#lastLoadedAtOrBelow(address);
    const ranges = loaded && holds(loaded) ? [loaded] : this.#unloaded.filter(holds);
    return ranges.map(({ start, module }) => ({ module, offset: Number(address - start) }));
  }
}
