// The first step of `find`: walk the folders and collect the candidates. A candidate is a file that may be the wanted
// build or its PDB, because its header fits or its name does. Only the first bytes of each file are read here.
import { closeSync, openSync } from 'node:fs';
import { EventLoopTurns } from '../../base/concurrency.js';
import { hasCode } from '../../base/errors.js';
import { placeError } from '../../base/files/file-errors.js';
import { archiveKindOf, isNamedAsArchive } from '../../base/files/file-kind.js';
import { OPEN_FLAGS } from '../../base/files/open-file.js';
import { WindowReader } from '../../base/files/window-reader.js';
import { MSF_SIGNATURE, PdbStreams, toStoredGuid, readStoredGuid } from '../../formats/pdb.js';
import { parseImageIndex, parsePdbIndex } from '../../formats/symbol-keys.js';
import { type CodeView, type KnownBuild, isIdentifiable } from '../../model/build.js';
import { compareBuilds } from '../../model/compare-builds.js';
import { fileNamesOf, moduleKeyOf } from '../../model/module-names.js';
import { type FileEntry, walk } from './walk.js';

export interface WantedBuild {
  /** As it was loaded, such as `acme.sys`. */
  fileName: string;
  build: KnownBuild;
}

export interface SearchProgress {
  /** How many have been looked at. The total is not known beforehand. */
  files: number;
  folders: number;
}

export interface SearchOptions {
  /** Rejects the call with the signal's reason. */
  signal?: AbortSignal;
  /** Called many times a second, and once at the end. */
  onProgress?: (progress: SearchProgress) => void;
}

/**
 * `isNamed` means that the file has the build's name, or that the user named this very file. A "placeholder" is what a
 * symbol store may hold in place of a file: a compressed copy, or a pointer to it. A "name only" file has the right
 * name, but is neither a PE file nor a PDB.
 */
export type Candidate = { path: string } & (
  | { kind: 'image'; headerFits: boolean }
  | { kind: 'image placeholder' }
  | { kind: 'pdb'; storedGuid: string; isNamed: boolean }
  | { kind: 'pdb placeholder'; storedGuid: string; isNamed: boolean; age: number }
  | { kind: 'unreadable pdb' }
  | { kind: 'name only' }
  | { kind: 'skipped'; reason: string }
);

export interface Candidates {
  candidates: Candidate[];
  searched: SearchProgress;
  /** Whether some PDBs were left out, because there were too many to keep until their images are known. */
  isIncomplete: boolean;
}

/** How many PDBs with other names are kept until the wanted GUID is known. A symbol store may hold far more. */
const MAX_UNNAMED_PDBS = 20_000;

/** A PDB's GUID is null if the file is damaged. */
type Header =
  | { kind: 'image'; build: KnownBuild }
  | { kind: 'pdb'; storedGuid: string | null }
  | { kind: 'archive' | 'other' };

const MZ = 0x5a4d;
const PE = 0x4550;
const NT_OFFSET_FIELD = 60;
/** Offsets from the PE signature, which are the same in PE32 and PE32+. */
const NT_FIELD = { timestamp: 8, sizeOfImage: 80, checksum: 88 };

function readImageHeader(reader: WindowReader): Header {
  const start = reader.word(NT_OFFSET_FIELD);
  if (start === null || reader.word(start) !== PE) return { kind: 'other' };
  const timestamp = reader.word(start + NT_FIELD.timestamp);
  const sizeOfImage = reader.word(start + NT_FIELD.sizeOfImage);
  const checksum = reader.word(start + NT_FIELD.checksum);
  if (timestamp === null || sizeOfImage === null || checksum === null) return { kind: 'other' };
  return { kind: 'image', build: { timestamp, checksum, sizeOfImage } };
}

function readPdbHeader(path: string, reader: WindowReader): Header {
  try {
    return { kind: 'pdb', storedGuid: readStoredGuid(new PdbStreams(path, reader)) };
  } catch (error) {
    if (hasCode(error, 'INVALID_PDB')) return { kind: 'pdb', storedGuid: null };
    throw error;
  }
}

/** One read, and about three more for a PDB. Throws the errors of `node:fs`. */
function readHeader(path: string, reader: WindowReader): Header {
  const fd = openSync(path, OPEN_FLAGS);
  try {
    const first = reader.use(fd).word(0);
    if (first === null) return { kind: 'other' };
    if ((first & 0xffff) === MZ) return readImageHeader(reader);
    const signature = reader.bytes(0, MSF_SIGNATURE.length)?.toString('latin1') ?? '';
    if (signature === MSF_SIGNATURE) return readPdbHeader(path, reader);
    return { kind: archiveKindOf(signature) === undefined ? 'other' : 'archive' };
  } finally {
    closeSync(fd);
  }
}

const stemOf = (fileName: string): string => fileName.replace(/\.[^.]*$/, '');

export const pdbNameOf = (fileName: string): string => `${stemOf(fileName)}.pdb`;

/** The names of the image and of its PDB, compressed or not, in lower case. */
function namesOf(fileName: string): Set<string> {
  const names = [fileName, moduleKeyOf(fileName), ...fileNamesOf(moduleKeyOf(fileName))];
  const spellings = names
    .flatMap((name) => [name, pdbNameOf(name)])
    .flatMap((name) => [name, `${name.slice(0, -1)}_`]);
  return new Set(spellings.map((name) => name.toLowerCase()));
}

/** Recognises the lower-case names that people give to copies: `acme-1.2.sys`, `acme (2).sys`, `acme.sys.old`. */
function copyTestFor(fileName: string): (name: string) => boolean {
  const stem = stemOf(fileName).toLowerCase();
  const extension = fileName.slice(stemOf(fileName).length).toLowerCase();
  return (name) =>
    name.startsWith(stem) && !/[a-z]/.test(name.charAt(stem.length)) && name.includes(extension);
}

/** Returns the pure function that decides whether a file is a candidate. */
function classifierFor({
  fileName,
  build,
}: WantedBuild): (file: FileEntry, header: Header) => Candidate | null {
  const names = namesOf(fileName);
  const [isImageCopy, isPdbCopy] = [copyTestFor(fileName), copyTestFor(pdbNameOf(fileName))];

  function fits(other: KnownBuild, isNamed: boolean): boolean {
    // Nearly every file is ruled out here, without the cost of a whole comparison.
    if (build.timestamp !== undefined && build.timestamp !== other.timestamp) return false;
    // A build that is known only by its size would fit many unrelated files.
    return (isNamed || isIdentifiable(build)) && compareBuilds(build, other).verdict !== 'different';
  }

  function placeholderAt(
    { path, folderName }: FileEntry,
    isNamedItself: boolean,
  ): Candidate | null | undefined {
    // A pointer is always called file.ptr. A symbol store keeps it at `<name>/<index>/file.ptr`.
    const isNamed = isNamedItself || names.has(path.split(/[\\/]/).at(-3)?.toLowerCase() ?? '');
    const pdb = parsePdbIndex(folderName);
    if (pdb)
      return { path, kind: 'pdb placeholder', storedGuid: toStoredGuid(pdb.guid), isNamed, age: pdb.age };
    const image = parseImageIndex(folderName);
    if (image) return fits(image, isNamed) ? { path, kind: 'image placeholder' } : null;
    return undefined;
  }

  return (file, header) => {
    const { path } = file;
    const name = file.name.toLowerCase();
    const isNamed = file.given || names.has(name);
    if (header.kind === 'image') {
      const nameFits = isNamed || isImageCopy(name);
      const headerFits = fits(header.build, nameFits);
      return headerFits || nameFits ? { path, kind: 'image', headerFits } : null;
    }
    if (header.kind === 'pdb') {
      const { storedGuid } = header;
      if (storedGuid === null) return isNamed ? { path, kind: 'unreadable pdb' } : null;
      return { path, kind: 'pdb', storedGuid, isNamed: isNamed || isPdbCopy(name) };
    }

    const isCompressed = name.endsWith('_');
    const placeholder = isCompressed || name === 'file.ptr' ? placeholderAt(file, isNamed) : undefined;
    if (placeholder !== undefined) return placeholder;
    if (isNamedAsArchive(name) || (isNamed && (header.kind === 'archive' || isCompressed))) {
      const reason = `${path} is an archive or is compressed, and was not searched. Unpack it, and search again.`;
      return { path, kind: 'skipped', reason };
    }
    if (!isNamed) return null;
    return { path, kind: name.endsWith('.pdb') ? 'unreadable pdb' : 'name only' };
  };
}

/** `knownPdbs` are the wanted PDB identities, if those are known already. Other PDBs then count only by their name. */
export async function collectCandidates(
  wanted: WantedBuild,
  knownPdbs: readonly CodeView[],
  places: readonly string[],
  { signal, onProgress }: SearchOptions,
): Promise<Candidates> {
  const classify = classifierFor(wanted);
  const reader = new WindowReader();
  const knownGuids = new Set(knownPdbs.map(({ guid }) => toStoredGuid(guid)));
  const candidates: Candidate[] = [];
  const searched = { files: 0, folders: 0 };
  let unnamedPdbs = 0;

  function candidateAt(file: FileEntry): Candidate | null {
    try {
      const header = readHeader(file.path, reader);
      searched.files++;
      return classify(file, header);
    } catch (cause) {
      return { path: file.path, kind: 'skipped', reason: placeError(file.path, cause).message };
    }
  }

  function isWorthKeeping(candidate: Candidate): boolean {
    if (!('storedGuid' in candidate) || candidate.isNamed) return true;
    return knownGuids.size > 0 ? knownGuids.has(candidate.storedGuid) : ++unnamedPdbs <= MAX_UNNAMED_PDBS;
  }

  const turns = new EventLoopTurns();
  for (const entry of walk(places)) {
    if (entry.kind === 'folder') {
      searched.folders++;
    } else if (entry.kind === 'failure') {
      candidates.push({ path: entry.path, kind: 'skipped', reason: entry.error.message });
    } else {
      const candidate = candidateAt(entry);
      if (candidate && isWorthKeeping(candidate)) candidates.push(candidate);
    }
    if (turns.isDue) {
      onProgress?.({ ...searched });
      await turns.give();
      signal?.throwIfAborted();
    }
  }
  return { candidates, searched, isIncomplete: unnamedPdbs > MAX_UNNAMED_PDBS };
}
