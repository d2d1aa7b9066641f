// Reads which routines a PE file imports, and which it exports. It follows "The .idata Section" and "The .edata
// Section" in Microsoft's "PE Format" (https://learn.microsoft.com/windows/win32/debug/pe-format). Delay-load imports
// are left out, because they cannot keep a file from loading. A table is read whole or refused: a part of an export
// table would make routines look missing.
import { DriverPathError } from '../../base/errors.js';
import { type OpenFile, withOpenFile } from '../../base/files/open-file.js';
import { type PeLayout, readPeLayout } from './layout.js';

/** A routine or a variable, by its name or by its ordinal. */
export type Routine = string | number;

export interface ImportedLibrary {
  /** As the file spells it, such as `ntoskrnl.exe`. */
  library: string;
  routines: Routine[];
}

/** An export that stands for another library's. */
export interface Forwarder {
  /** Usually without its extension, such as `ntoskrnl`. */
  library: string;
  routine: Routine;
}

/** Every export, under its ordinal and under each of its names. The value is null unless the export is forwarded. */
export type ExportTable = Map<Routine, Forwarder | null>;

/** An ordinal has 16 bits. The kernel has about 3,000 exports. */
const MAX_ROUTINES = 0x1_0000;
const MAX_LIBRARIES = 1024;
const MAX_SECTIONS = 16;
const MAX_TOTAL_NAME_BYTES = 8 * 1024 * 1024;
const MAX_TOTAL_SECTION_BYTES = 128 * 1024 * 1024;
const IMPORT_ENTRY_BYTES = 20;
const EXPORT_DIRECTORY_BYTES = 40;
const HINT_BYTES = 2;

/** Reads a table's parts by their addresses in the loaded image. They lie scattered, so it reads whole sections. */
class TableReader {
  readonly #sections: { address: number; bytes: Buffer }[] = [];
  #sectionBytes = 0;
  #nameBytes = 0;

  constructor(
    private readonly file: OpenFile,
    private readonly layout: PeLayout,
    private readonly table: 'import' | 'export',
  ) {}

  refusal(why: string): DriverPathError {
    const message = `The ${this.table} table of ${this.file.path} cannot be read: ${why}. Copy or build the file again.`;
    return new DriverPathError('INVALID_PE_FILE', message);
  }

  /** The bytes from `address` to the end of its section. */
  async #restOfSection(address: number): Promise<Buffer> {
    let section = this.#sections.find(
      (each) => each.address <= address && address < each.address + each.bytes.length,
    );
    if (section === undefined) {
      const mapping = this.layout.mappings.find(
        (each) => each.address <= address && address < each.address + each.size,
      );
      if (mapping === undefined) throw this.refusal('it points outside the file');
      this.#sectionBytes += mapping.size;
      if (this.#sectionBytes > MAX_TOTAL_SECTION_BYTES || this.#sections.length === MAX_SECTIONS)
        throw this.refusal(`it lies in more than ${MAX_SECTIONS} sections, or more than 128 MiB of them`);
      section = { address: mapping.address, bytes: await this.file.read(mapping.start, mapping.size) };
      this.#sections.push(section);
    }
    return section.bytes.subarray(address - section.address);
  }

  async bytes(address: number, length: number): Promise<Buffer> {
    // The address of an empty array may be anything.
    if (length === 0) return Buffer.alloc(0);
    const rest = await this.#restOfSection(address);
    if (rest.length < length) throw this.refusal('it runs past the end of its section');
    return rest.subarray(0, length);
  }

  async name(address: number): Promise<string> {
    const rest = await this.#restOfSection(address);
    const length = rest.indexOf(0);
    if (length === -1) throw this.refusal('a name runs past the end of its section');
    this.#nameBytes += length;
    if (this.#nameBytes > MAX_TOTAL_NAME_BYTES) throw this.refusal('its names take more than 8 MiB');
    return rest.toString('latin1', 0, length);
  }
}

/** Reads an import lookup table, which ends with an entry of zeros. */
async function readLookupTable(
  reader: TableReader,
  address: number,
  entryBytes: number,
  maxRoutines: number,
): Promise<Routine[]> {
  const routines: Routine[] = [];
  for (let at = address; ; at += entryBytes) {
    const entry = await reader.bytes(at, entryBytes);
    if (entry.every((byte) => byte === 0)) return routines;
    if (routines.length === maxRoutines) throw reader.refusal(`it has more than ${MAX_ROUTINES} routines`);
    // The highest bit marks an import by ordinal.
    const isOrdinal = entry.readInt8(entryBytes - 1) < 0;
    routines.push(isOrdinal ? entry.readUInt16LE() : await reader.name(entry.readUInt32LE() + HINT_BYTES));
  }
}

/** Without `withRoutines` it reads only the libraries' names, which is much quicker. */
export async function readImportTable(
  file: OpenFile,
  layout: PeLayout,
  { withRoutines = true } = {},
): Promise<ImportedLibrary[]> {
  if (layout.imports === null) return [];
  const reader = new TableReader(file, layout, 'import');
  const libraries: ImportedLibrary[] = [];
  let routinesLeft = MAX_ROUTINES;
  for (let at = layout.imports.start; ; at += IMPORT_ENTRY_BYTES) {
    const entry = await reader.bytes(at, IMPORT_ENTRY_BYTES);
    const [nameAddress, addressTable] = [entry.readUInt32LE(12), entry.readUInt32LE(16)];
    if (nameAddress === 0 || addressTable === 0) return libraries;
    if (libraries.length === MAX_LIBRARIES)
      throw reader.refusal(`it has more than ${MAX_LIBRARIES} libraries`);
    // Some old linkers write no lookup table. In the file, the import address table has the same contents.
    const lookupTable = entry.readUInt32LE(0) || addressTable;
    const routines = withRoutines
      ? await readLookupTable(reader, lookupTable, layout.pointerBytes, routinesLeft)
      : [];
    routinesLeft -= routines.length;
    libraries.push({ library: await reader.name(nameAddress), routines });
  }
}

/** A forwarder reads `library.Name` or `library.#27`. */
async function readForwarder(reader: TableReader, address: number): Promise<Forwarder> {
  const text = await reader.name(address);
  const dot = text.lastIndexOf('.');
  if (dot === -1) throw reader.refusal('a forwarder names no library');
  const routine = text.slice(dot + 1);
  return {
    library: text.slice(0, dot),
    routine: /^#\d+$/.test(routine) ? Number(routine.slice(1)) : routine,
  };
}

async function readExportTable(file: OpenFile, layout: PeLayout): Promise<ExportTable> {
  const table: ExportTable = new Map();
  if (layout.exports === null) return table;
  const { start, size } = layout.exports;
  const reader = new TableReader(file, layout, 'export');
  const directory = await reader.bytes(start, EXPORT_DIRECTORY_BYTES);
  const ordinalBase = directory.readUInt32LE(16);
  const [addressCount, nameCount] = [directory.readUInt32LE(20), directory.readUInt32LE(24)];
  if (Math.max(addressCount, nameCount) > MAX_ROUTINES)
    throw reader.refusal(`it has more than ${MAX_ROUTINES} routines`);
  const addresses = await reader.bytes(directory.readUInt32LE(28), addressCount * 4);
  const namePointers = await reader.bytes(directory.readUInt32LE(32), nameCount * 4);
  const nameIndexes = await reader.bytes(directory.readUInt32LE(36), nameCount * 2);

  for (let index = 0; index < addressCount; index++) {
    const address = addresses.readUInt32LE(index * 4);
    // Zero marks an unused ordinal. An address within the export data itself is that of a forwarder's text.
    if (address === 0) continue;
    const isForwarded = start <= address && address < start + size;
    table.set(ordinalBase + index, isForwarded ? await readForwarder(reader, address) : null);
  }
  for (let index = 0; index < nameCount; index++) {
    const target = table.get(ordinalBase + nameIndexes.readUInt16LE(index * 2));
    if (target === undefined) throw reader.refusal('a name belongs to no export');
    table.set(await reader.name(namePointers.readUInt32LE(index * 4)), target);
  }
  return table;
}

export interface Imports {
  /** The IMAGE_FILE_MACHINE value. A file can import only from libraries that have the same. */
  machine: number;
  libraries: ImportedLibrary[];
}

export interface Exports extends Pick<PeLayout, 'machine' | 'timestamp' | 'checksum' | 'sizeOfImage'> {
  routines: ExportTable;
}

export function readImports(path: string): Promise<Imports> {
  return withOpenFile(path, async (file) => {
    const layout = await readPeLayout(file);
    return { machine: layout.machine, libraries: await readImportTable(file, layout) };
  });
}

/** Also gives the header fields that tell whether this file is the build that is loaded. */
export function readExports(path: string): Promise<Exports> {
  return withOpenFile(path, async (file) => {
    const layout = await readPeLayout(file);
    const { machine, timestamp, checksum, sizeOfImage } = layout;
    return { machine, timestamp, checksum, sizeOfImage, routines: await readExportTable(file, layout) };
  });
}
