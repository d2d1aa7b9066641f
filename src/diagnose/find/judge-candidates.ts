// The second step of `find`: read each candidate, and judge whether it is the wanted build. Images are judged first,
// because a crash dump or a module list has no PDB identity, and only a matching image then tells which PDB is wanted.
import { MEBIBYTE } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { DriverPathError, hasCode, orError } from '../../base/errors.js';
import { unpackCommand } from '../../base/files/file-kind.js';
import { ANY_FILE, readTextFile } from '../../base/files/open-file.js';
import { toStoredGuid, readPdb } from '../../formats/pdb.js';
import { signaturesOf, withOpenDriver } from '../../formats/pe/driver-file.js';
import { readDriverHeaders } from '../../formats/pe/headers.js';
import { type BuildIdentity, type CodeView, type KnownBuild, formatPdbIdentity } from '../../model/build.js';
import {
  JUDGEMENT,
  type Judgement,
  type Verdict,
  compareWithFile,
  compareWithPdb,
  isSameBuild,
} from '../../model/compare-builds.js';
import type { Architecture, FileVersion } from '../../model/driver-file.js';
import { changedAfterSigning } from '../../model/signature.js';
import type { Candidate } from './candidates.js';

export interface FoundFile {
  path: string;
  kind: 'image' | 'pdb';
  verdict: Verdict;
  /** The evidence, in words. */
  reason: string;
  /** The image's version. A matching PDB gets the version of its image, if one was found. */
  version: FileVersion | null;
  /** Null for a PDB, and for a file that could not be read. */
  architecture: Architecture | null;
  build: BuildIdentity | null;
  /** The identity of the PDB, or of the image's PDB. */
  codeView: CodeView | null;
  /** For an image among the matches: the path of its PDB, if one was found. */
  pdb: string | null;
}

export interface SkippedFile {
  /** The path of a file or a folder. */
  path: string;
  /** Names the path, and what to do. */
  reason: string;
}

/** A PDB identity that belongs to the build, or may. */
export interface WantedPdb {
  codeView: CodeView;
  verdict: 'match' | 'unknown';
  /** The image that has this identity. Null if the source itself gave it. */
  image: string | null;
  /** The PDB's file name when it was linked, which only an image records. */
  name: string | null;
}

/** `isClose` is for a file that shares the build's header or GUID, and not only its name. */
export type CandidateResult =
  | { kind: 'judged'; file: FoundFile; isClose: boolean; pdbName?: string | null }
  | { kind: 'skipped'; file: SkippedFile }
  | { kind: 'unread near miss' };

/** Counted separately for images and PDBs. A symbol store holds thousands of other builds under one name. */
export const MAX_NEAR_MISSES = 20;

const POINTER_FILE = {
  ...ANY_FILE,
  noun: 'pointer',
  maxBytes: MEBIBYTE,
  invalidCode: 'FILE_UNREADABLE',
} as const;

type Essentials = Pick<FoundFile, 'path' | 'kind' | 'verdict' | 'reason'>;

function judged(
  { path, kind, verdict, reason, ...known }: Essentials & Partial<FoundFile>,
  isClose: boolean,
) {
  const unknown = { version: null, architecture: null, build: null, codeView: null, pdb: null };
  return { kind: 'judged' as const, file: { path, kind, verdict, reason, ...unknown, ...known }, isClose };
}

const skipped = (path: string, reason: string): CandidateResult => ({
  kind: 'skipped',
  file: { path, reason },
});

/** A file that cannot be read is listed as skipped, and the search goes on. */
async function orSkipped(path: string, work: Promise<CandidateResult>): Promise<CandidateResult> {
  const result = await orError(work);
  return result instanceof DriverPathError ? skipped(path, result.message) : result;
}

async function judgeImage(path: string, wanted: KnownBuild, headerFits: boolean): Promise<CandidateResult> {
  try {
    const { architecture, build, version, pdbName } = await readDriverHeaders(path);
    // Checking a signature reads the whole file, so only a file that would otherwise match is checked.
    const isPatched =
      isSameBuild(wanted, build) && changedAfterSigning(await withOpenDriver(path, {}, signaturesOf));
    const { verdict, reason } = compareWithFile(wanted, build, isPatched);
    const facts = { version, architecture, build, codeView: build.codeView };
    return { ...judged({ path, kind: 'image', verdict, reason, ...facts }, headerFits), pdbName };
  } catch (error) {
    if (headerFits || !hasCode(error, 'INVALID_PE_FILE')) throw error;
    const reason = "Its header is another build's, and the file is cut short or damaged.";
    return judged({ path, kind: 'image', verdict: 'different', reason }, false);
  }
}

/** A pointer is not followed, because opening a server that a file names would send it the user's credentials. */
async function judgePlaceholder(path: string, kind: FoundFile['kind']): Promise<CandidateResult> {
  const advice = path.endsWith('_')
    ? `but compressed. Unpack it, and search again: ${unpackCommand('cabinet', path)}`
    : `and points to "${(await readTextFile(path, POINTER_FILE)).trim().replace(/^PATH:/, '')}". Search there.`;
  return judged(
    { path, kind, verdict: 'unknown', reason: `It is filed under this build's key, ${advice}` },
    true,
  );
}

/** Judges every candidate that is not a PDB. */
export async function judgeImages(
  candidates: readonly Candidate[],
  wanted: KnownBuild,
  signal: AbortSignal | undefined,
): Promise<CandidateResult[]> {
  const results: CandidateResult[] = [];
  let nearMisses = 0;
  for (const candidate of candidates) {
    signal?.throwIfAborted();
    const { path, kind } = candidate;
    const hasOnlyTheName = kind === 'name only' || (kind === 'image' && !candidate.headerFits);
    if (hasOnlyTheName && ++nearMisses > MAX_NEAR_MISSES) {
      results.push({ kind: 'unread near miss' });
    } else if (kind === 'image') {
      results.push(await orSkipped(path, judgeImage(path, wanted, candidate.headerFits)));
    } else if (kind === 'image placeholder') {
      results.push(await orSkipped(path, judgePlaceholder(path, 'image')));
    } else if (kind === 'name only') {
      const reason = 'It is neither a PE file nor a PDB.';
      results.push(judged({ path, kind: 'image', verdict: 'different', reason }, false));
    } else if (kind === 'skipped') {
      results.push(skipped(path, candidate.reason));
    }
  }
  return results;
}

/** The PDB identity that the source gave, and those of the images that are the build or may be. Each is listed once. */
export function wantedPdbsOf({ codeView }: KnownBuild, images: readonly CandidateResult[]): WantedPdb[] {
  const wanted = new Map<string, WantedPdb>();
  const add = (pdb: WantedPdb): void => {
    const identity = formatPdbIdentity(pdb.codeView);
    if (identity === null) return;
    const earlier = wanted.get(identity);
    wanted.set(identity, earlier?.verdict === 'match' ? { ...earlier, name: earlier.name ?? pdb.name } : pdb);
  };
  if (codeView) add({ codeView, verdict: 'match', image: null, name: null });
  for (const { file, pdbName = null } of images.filter((result) => result.kind === 'judged')) {
    if (file.codeView && file.verdict !== 'different')
      add({ codeView: file.codeView, verdict: file.verdict, image: file.path, name: pdbName });
  }
  return [...wanted.values()];
}

function verdictOnPdb(codeView: CodeView, wanted: readonly WantedPdb[]): Judgement {
  const same = wanted.find((pdb) => compareWithPdb(pdb, codeView).verdict === 'match');
  if (same?.image === null) return JUDGEMENT.samePdb;
  if (same) {
    const is = same.verdict === 'match' ? 'is' : 'may be';
    return { verdict: same.verdict, reason: `It is the PDB of ${same.image}, which ${is} the build.` };
  }
  const age = wanted.find((pdb) => pdb.codeView.guid === codeView.guid)?.codeView.age;
  const reason =
    age === undefined
      ? 'It is the PDB of another build.'
      : `The GUID is the same, but its age is ${codeView.age} and not ${age}: it is from another link.`;
  return { verdict: 'different', reason };
}

async function judgePdb(path: string, wanted: readonly WantedPdb[]): Promise<CandidateResult> {
  const { codeView } = await readPdb(path);
  return judged({ path, kind: 'pdb', ...verdictOnPdb(codeView, wanted), codeView }, wanted.length > 0);
}

/** The PDB GUIDs of the images among the candidates. One that is not wanted belongs to another build. */
async function guidsOfImages(
  candidates: readonly Candidate[],
  signal: AbortSignal | undefined,
): Promise<Set<string>> {
  const guids = new Set<string>();
  for (const { path } of candidates.filter(({ kind }) => kind === 'image')) {
    signal?.throwIfAborted();
    const guid = (await readDriverHeaders(path).catch(() => null))?.build.codeView?.guid;
    if (guid !== undefined) guids.add(toStoredGuid(guid));
  }
  return guids;
}

const undecided = (path: string): CandidateResult =>
  skipped(
    path,
    `Cannot tell whether ${path} belongs to the build: the source has no PDB identity, and no image was found ` +
      'that gives it. Name the folder of the driver files too.',
  );

export async function judgePdbs(
  candidates: readonly Candidate[],
  wanted: readonly WantedPdb[],
  signal: AbortSignal | undefined,
): Promise<CandidateResult[]> {
  const pdbs = candidates.filter((candidate) => 'storedGuid' in candidate);
  // Until the wanted identity is certain, only another build's image can rule out a PDB that has the right name.
  const isCertain = wanted.some(({ verdict }) => verdict === 'match');
  const needsImages = !isCertain && pdbs.some(({ isNamed }) => isNamed);
  const otherGuids = needsImages ? await guidsOfImages(candidates, signal) : new Set();
  const wantedByGuid = new Map<string, WantedPdb[]>();
  for (const pdb of wanted) addTo(wantedByGuid, toStoredGuid(pdb.codeView.guid), pdb);

  const results: CandidateResult[] = [];
  let nearMisses = 0;
  for (const pdb of pdbs) {
    signal?.throwIfAborted();
    const { path } = pdb;
    const sameGuid = wantedByGuid.get(pdb.storedGuid) ?? [];
    const isOtherGuid = sameGuid.length === 0;
    if (isOtherGuid && !pdb.isNamed) continue;
    if (isOtherGuid && !isCertain && !otherGuids.has(pdb.storedGuid)) {
      results.push(undecided(path));
    } else if (pdb.kind === 'pdb placeholder') {
      if (sameGuid.some(({ codeView }) => codeView.age === pdb.age))
        results.push(await orSkipped(path, judgePlaceholder(path, 'pdb')));
    } else if (isOtherGuid && ++nearMisses > MAX_NEAR_MISSES) {
      results.push({ kind: 'unread near miss' });
    } else {
      results.push(await orSkipped(path, judgePdb(path, sameGuid)));
    }
  }
  // Reading these in full gives the error that says what is wrong with them.
  for (const { path } of candidates.filter(({ kind }) => kind === 'unreadable pdb'))
    results.push(await orSkipped(path, judgePdb(path, [])));
  return results;
}
