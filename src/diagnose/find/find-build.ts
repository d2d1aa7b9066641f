// `find`: which files in some folders or symbol stores are a driver's loaded build, and its PDB. Files are recognised
// by their headers, whatever they are called. candidates.ts collects the files that may be it, judge-candidates.ts
// judges them, and this file turns the judgements into the answer.
import { statSync } from 'node:fs';
import { checkOptions, listPlaces } from '../../base/arguments.js';
import { DriverPathError, hasCode } from '../../base/errors.js';
import { placeError } from '../../base/files/file-errors.js';
import { fileNameOf } from '../../base/kernel-path.js';
import { compareOrdinal } from '../../base/text.js';
import { imageKey, pdbKey } from '../../formats/symbol-keys.js';
import { parseDriverName } from '../../loaded/find-by-name.js';
import { findRunningBuild } from '../../loaded/inventory.js';
import type { DriverPath, FromOption, SourceOptions } from '../../loaded/listed-driver.js';
import { openInventory } from '../../loaded/open-inventory.js';
import { type KnownBuild, formatPdbIdentity, isIdentifiable } from '../../model/build.js';
import type { Judgement, Verdict } from '../../model/compare-builds.js';
import type { Source } from '../../model/driver.js';
import { fileNamesOf, moduleKeyOf } from '../../model/module-names.js';
import { systemRoot } from '../../windows/machine.js';
import { runAsync } from '../../windows/task.js';
import {
  type Candidates,
  type SearchOptions,
  type SearchProgress,
  type WantedBuild,
  collectCandidates,
  pdbNameOf,
} from './candidates.js';
import {
  type CandidateResult,
  type FoundFile,
  MAX_NEAR_MISSES,
  type SkippedFile,
  type WantedPdb,
  judgeImages,
  judgePdbs,
  wantedPdbsOf,
} from './judge-candidates.js';

export interface SymbolKey {
  kind: 'image' | 'pdb';
  /** `<name>/<index>/<name>`, to append to a symbol server's address. */
  key: string;
}

export interface BuildSearch {
  /** `different` only if every file could be read, and none is the build. */
  verdict: Verdict;
  reason: string;
  /** The files that are the build (`match`), then those that may be (`unknown`). Images come before PDBs. */
  matches: FoundFile[];
  /** Files that look like it but are not (`different`), the closest first. */
  nearMisses: FoundFile[];
  /** The files, folders and archives that could not be searched, and might hold the build. */
  skipped: SkippedFile[];
  /** How many near misses and skipped files were left out of those two lists. */
  unlisted: { nearMisses: number; skipped: number };
  symbolKeys: SymbolKey[];
  searched: SearchProgress & { places: string[] };
}

export interface FindOptions extends SearchOptions, SourceOptions, FromOption {}

export interface FoundBuild extends BuildSearch {
  name: string;
  source: Source;
  loaded: DriverPath;
}

const MAX_SKIPPED = 1000;

const byPath = (a: { path: string }, b: { path: string }): number => compareOrdinal(a.path, b.path);

/** Gives each image the path of its PDB, and each PDB the version of its image. */
function linkImagesAndPdbs(matches: readonly FoundFile[]): FoundFile[] {
  const keyOf = (kind: string, { codeView }: FoundFile): string =>
    `${kind} ${formatPdbIdentity(codeView) ?? ''}`;
  const first = new Map(
    matches
      .filter(({ codeView }) => codeView)
      .map((file) => [keyOf(file.kind, file), file] as const)
      .reverse(),
  );
  return matches.map((file) =>
    file.kind === 'image'
      ? { ...file, pdb: first.get(keyOf('pdb', file))?.path ?? null }
      : { ...file, version: first.get(keyOf('image', file))?.version ?? null },
  );
}

/** Where a symbol server would hold the image and its PDB. */
function symbolKeysOf({ fileName, build }: WantedBuild, pdbs: readonly WantedPdb[]): SymbolKey[] {
  const { timestamp, sizeOfImage = build.mappedSize } = build;
  // The kernel is linked as ntkrnlmp.exe, and shipped as ntoskrnl.exe.
  const isKernel = moduleKeyOf(fileName) === 'NTOSKRNL.EXE' && !/la57/i.test(fileName);
  const names = isKernel ? ['ntoskrnl.exe'] : fileNamesOf(fileName);
  const pdbNames = isKernel ? ['ntkrnlmp.pdb'] : names.map(pdbNameOf);
  const imageKeys =
    timestamp && sizeOfImage ? names.map((name) => imageKey(name, timestamp, sizeOfImage)) : [];
  const certain = pdbs.filter(({ verdict }) => verdict === 'match');
  const pdbKeys = (certain.length > 0 ? certain : pdbs).flatMap(({ name, codeView }) =>
    (name === null ? pdbNames : [name]).flatMap((each) => pdbKey(each, codeView) ?? []),
  );
  return [
    ...imageKeys.map((key) => ({ kind: 'image' as const, key })),
    ...pdbKeys.map((key) => ({ kind: 'pdb' as const, key })),
  ];
}

function overallVerdict(build: KnownBuild, matches: readonly FoundFile[], hasSkipped: boolean): Judgement {
  const unknown = (reason: string): Judgement => ({ verdict: 'unknown', reason });
  if (matches.some(({ verdict }) => verdict === 'match'))
    return { verdict: 'match', reason: 'The build was found.' };
  if (!isIdentifiable(build))
    return unknown('The loaded build has no known timestamp, checksum or PDB identity to search by.');
  if (matches.length > 0) return unknown('What was found may be the build, but that could not be proved.');
  if (hasSkipped) return unknown('The build was not found, but not everything could be searched.');
  return { verdict: 'different', reason: 'None of these files is the build.' };
}

function summarise(
  build: KnownBuild,
  results: readonly CandidateResult[],
): Omit<BuildSearch, 'symbolKeys' | 'searched'> {
  const judged = results.filter((result) => result.kind === 'judged');
  const matches = judged
    .map(({ file }) => file)
    .filter(({ verdict }) => verdict !== 'different')
    .sort((a, b) => compareOrdinal(a.verdict, b.verdict) || compareOrdinal(a.kind, b.kind) || byPath(a, b));

  const misses = judged.filter(({ file }) => file.verdict === 'different');
  const nearMisses = ['close', 'image', 'pdb'].flatMap((group) =>
    misses
      .filter(({ file, isClose }) => (isClose ? 'close' : file.kind) === group)
      .slice(0, MAX_NEAR_MISSES)
      .map(({ file }) => file)
      .sort(byPath),
  );
  const unread = results.filter(({ kind }) => kind === 'unread near miss').length;
  const skipped = results.filter((result) => result.kind === 'skipped').map(({ file }) => file);
  return {
    ...overallVerdict(build, matches, skipped.length > 0),
    matches: linkImagesAndPdbs(matches),
    nearMisses,
    skipped: skipped.slice(0, MAX_SKIPPED).sort(byPath),
    unlisted: {
      nearMisses: misses.length - nearMisses.length + unread,
      skipped: Math.max(0, skipped.length - MAX_SKIPPED),
    },
  };
}

async function standardPlaces(): Promise<string[]> {
  const root = await runAsync(systemRoot()).catch((error: unknown) => {
    if (!hasCode(error, 'UNSUPPORTED_PLATFORM')) throw error;
    throw new DriverPathError(
      'UNSUPPORTED_PLATFORM',
      'Only Windows has a driver store to search. Name the files or folders to look in.',
    );
  });
  return [`${root}\\System32\\DriverStore\\FileRepository`, `${root}\\System32\\drivers`];
}

/** A misspelt path fails at once. A folder that exists but cannot be read is listed as skipped later. */
function requireExists(place: string): void {
  try {
    statSync(place);
  } catch (cause) {
    const error = placeError(place, cause);
    if (error.code === 'FILE_NOT_FOUND') throw error;
  }
}

/**
 * Finds a build's images and PDBs by their headers, whatever they are called. With no place, on Windows, it looks in
 * the driver store and in `System32\drivers`.
 */
export async function searchForBuild(
  wanted: WantedBuild,
  places: string | readonly string[] = [],
  options: SearchOptions = {},
): Promise<BuildSearch> {
  const given = listPlaces(places);
  checkOptions(options);
  options.signal?.throwIfAborted();
  given.forEach(requireExists);
  const all = given.length > 0 ? given : await standardPlaces();
  const collect = (pdbs: readonly WantedPdb[]): Promise<Candidates> =>
    collectCandidates(
      wanted,
      pdbs.map(({ codeView }) => codeView),
      all,
      options,
    );

  const { candidates, searched, isIncomplete } = await collect(wantedPdbsOf(wanted.build, []));
  const images = await judgeImages(candidates, wanted.build, options.signal);
  const wantedPdbs = wantedPdbsOf(wanted.build, images);
  // If there were too many PDBs to keep, a second walk picks out those that the images have now identified.
  const withAllPdbs =
    isIncomplete && wantedPdbs.length > 0 ? (await collect(wantedPdbs)).candidates : candidates;
  const pdbs = await judgePdbs(withAllPdbs, wantedPdbs, options.signal);

  options.onProgress?.({ ...searched });
  options.signal?.throwIfAborted();
  return {
    ...summarise(wanted.build, [...images, ...pdbs]),
    symbolKeys: symbolKeysOf(wanted, wantedPdbs),
    searched: { places: [...all], ...searched },
  };
}

/**
 * Which of the files in these folders and symbol stores are the named driver's loaded build, and its PDB. With no
 * place, on Windows, it looks in the driver store and in `System32\drivers`.
 */
export async function findBuild(
  name: string,
  places: string | readonly string[] = [],
  options: FindOptions = {},
): Promise<FoundBuild> {
  const parsed = parseDriverName(name);
  checkOptions(options);
  const inventory = await openInventory({ ...options, onProgress: undefined }, 'both');
  const { loaded, build } = await findRunningBuild(inventory, parsed);
  const wanted = { fileName: fileNameOf(loaded.ntPath), build };
  return {
    name: loaded.name,
    source: loaded.source,
    loaded,
    ...(await searchForBuild(wanted, places, options)),
  };
}
