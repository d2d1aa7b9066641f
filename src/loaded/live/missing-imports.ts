// Looks up a driver's imports in this machine's kernel and kernel libraries, as Windows does when it loads the driver.
// A routine counts as missing only where that is certain. Nothing is said about a library that is not found, cannot be
// read, or has been replaced on disk since it was loaded.
import { win32 as path } from 'node:path';
import { DriverPathError, hasCode, orError, orNullOnError } from '../../base/errors.js';
import { foldCase } from '../../base/text.js';
import { type Exports, type Routine, readExports, readImports } from '../../formats/pe/imports-exports.js';
import { knownBuildOf } from '../../model/build.js';
import { isSameBuild } from '../../model/compare-builds.js';
import type { MissingImports } from '../../model/driver.js';
import type { Disk } from '../../windows/disk.js';
import { systemRoot } from '../../windows/machine.js';
import { runAsync } from '../../windows/task.js';
import { withoutExtension } from '../find-by-name.js';
import type { ListedDriver } from '../listed-driver.js';
import { listFromModules } from '../module-list.js';

/** An API set is not a file. The kernel maps its name to a library, or to stubs if this Windows lacks the library. */
const API_SET = /^(?:api|ext)-/i;
/** A library's name comes from an untrusted file, and must not lead to another folder, a stream or a device. */
const PLAIN_FILE_NAME = /^(?!(?:con|prn|aux|nul|com\d|lpt\d)\.)[\w+-][\w.+-]*\.\w+$/i;
/** A real chain of forwarded exports has one or two links. The limit ends a chain that loops. */
const MAX_FORWARDERS = 8;

interface Library extends Exports {
  path: string;
}

type LibraryFile = { state: 'read'; library: Library } | { state: 'absent' | 'unreadable' };

/** Reads each library once, so make one for each scan. */
export class ImportResolver {
  readonly #files = new Map<string, Promise<LibraryFile>>();

  constructor(
    /** The module list, with builds. */
    private readonly modules: readonly ListedDriver[],
    private readonly systemRoot: string,
    private readonly disk: Disk,
  ) {}

  /** Null without the module list, since then nothing tells which copy of a library is in use. */
  static async open(disk: Disk): Promise<ImportResolver | null> {
    try {
      const { drivers } = await runAsync(listFromModules(true));
      return new ImportResolver(drivers, await runAsync(systemRoot()), disk);
    } catch (error) {
      if (hasCode(error, 'MODULE_LIST_UNAVAILABLE')) return null;
      throw error;
    }
  }

  async #readFile(file: string): Promise<LibraryFile> {
    if (!(await this.disk.mayOpen(file))) return { state: 'unreadable' };
    const exports = await orError(readExports(file));
    if (!(exports instanceof DriverPathError)) return { state: 'read', library: { path: file, ...exports } };
    return { state: exports.code === 'FILE_NOT_FOUND' ? 'absent' : 'unreadable' };
  }

  #readFileOnce(file: string): Promise<LibraryFile> {
    const result = this.#files.get(foldCase(file)) ?? this.#readFile(file);
    this.#files.set(foldCase(file), result);
    return result;
  }

  /** Null unless the module's file is known to be the build that is loaded. */
  async #readLoaded({ path: file, build }: ListedDriver): Promise<Library | null> {
    const result = file === null ? null : await this.#readFileOnce(file);
    if (result?.state !== 'read') return null;
    const { timestamp, checksum, sizeOfImage } = result.library;
    return isSameBuild(knownBuildOf(build), { timestamp, checksum, sizeOfImage }) ? result.library : null;
  }

  /** The files that Windows may use for this name. Empty if that cannot be told. */
  async #findLibrary(name: string, driverFile: string): Promise<Library[]> {
    if (API_SET.test(name) || !PLAIN_FILE_NAME.test(name)) return [];
    // Windows uses a loaded image of that name, wherever it came from.
    const module = this.modules.find((each) => foldCase(each.name) === foldCase(name));
    if (module) {
      const library = await this.#readLoaded(module);
      return library ? [library] : [];
    }
    // Microsoft documents only System32\drivers. In case Windows looks in the others too, each copy there counts.
    const system32 = path.join(this.systemRoot, 'System32');
    const folders = [path.join(system32, 'drivers'), path.dirname(driverFile), system32];
    const files = await Promise.all(folders.map((folder) => this.#readFileOnce(path.join(folder, name))));
    if (files.some(({ state }) => state === 'unreadable')) return [];
    return files.flatMap((file) => (file.state === 'read' ? [file.library] : []));
  }

  /** Whether the library is known to lack the routine. */
  async #lacks(library: Library, routine: Routine, forwardersLeft = MAX_FORWARDERS): Promise<boolean> {
    const forwarder = library.routines.get(routine);
    if (forwarder === undefined) return true;
    if (forwarder === null || forwardersLeft === 0) return false;
    // A forwarder usually leaves out the extension, which for a kernel library may be .sys, .dll or .exe.
    const wanted = foldCase(withoutExtension(forwarder.library));
    const [module, ...others] = this.modules.filter(
      ({ name }) => foldCase(withoutExtension(name)) === wanted,
    );
    const target = module && others.length === 0 ? await this.#readLoaded(module) : null;
    return target !== null && this.#lacks(target, forwarder.routine, forwardersLeft - 1);
  }

  async #allLack(libraries: readonly Library[], routine: Routine): Promise<boolean> {
    for (const library of libraries) if (!(await this.#lacks(library, routine))) return false;
    return true;
  }

  /** Undefined if the driver's import table cannot be read. */
  async findMissing(driverFile: string): Promise<MissingImports[] | undefined> {
    const imports = await orNullOnError(readImports(driverFile));
    if (imports === null) return undefined;

    const missing = new Map<string, Set<Routine>>();
    for (const { library: name, routines } of imports.libraries) {
      const found = await this.#findLibrary(name, driverFile);
      // A driver for another architecture is reported as such, and missing imports would only mislead.
      const libraries = found.filter(({ machine }) => machine === imports.machine);
      const file = libraries[0]?.path;
      if (file === undefined) continue;
      for (const routine of routines) {
        if (await this.#allLack(libraries, routine))
          missing.set(file, (missing.get(file) ?? new Set<Routine>()).add(routine));
      }
    }
    return [...missing].map(([library, routines]) => ({ library, routines: [...routines] }));
  }
}
