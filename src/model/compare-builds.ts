// "Is this the same build?" Every command asks that question here, so that they all give one answer.
//
// The evidence, strongest first: the PDB identity; the timestamp with the checksum; and, where there is no timestamp,
// the checksum with the image size. Signing a file changes its checksum and none of the other fields.
// docs/verdicts.md has the rules as a table.
import {
  type BuildIdentity,
  type CodeView,
  type KnownBuild,
  type LoadedBuild,
  formatPdbIdentity,
  knownBuildOf,
} from './build.js';

export type Verdict = 'match' | 'different' | 'unknown';

export interface Judgement {
  verdict: Verdict;
  /** The evidence, in words. */
  reason: string;
}

/** One field of two builds. `loaded` is the first build's value and `file` is the second's. */
export interface FieldComparison {
  field: 'timestamp' | 'checksum' | 'sizeOfImage' | 'codeView';
  /** `codeView` reads `<GUID>/<age>`. Null when absent or unknown. */
  loaded: number | string | null;
  file: number | string | null;
  outcome: 'same' | 'differs' | 'unknown';
}

export interface BuildComparison extends Judgement {
  /** With `match`: the same build, but the file was signed or signed again since. */
  resigned: boolean;
  fields: FieldComparison[];
}

type FieldName = FieldComparison['field'];

export const BUILD_FIELD_NAMES: Record<FieldName, string> = {
  timestamp: 'timestamp',
  checksum: 'checksum',
  sizeOfImage: 'image size',
  codeView: 'PDB identity',
};

const match = (reason: string): Judgement => ({ verdict: 'match', reason });
const different = (reason: string): Judgement => ({ verdict: 'different', reason });
const unknown = (reason: string): Judgement => ({ verdict: 'unknown', reason });

export const JUDGEMENT = {
  samePdb: match('The PDB identity is the same.'),
  resigned: match(
    'The PDB identity is the same. Only the checksum differs: the same build, signed differently.',
  ),
  sameHeader: match('The timestamp and the checksum are the same.'),
  sameChecksumAndSize: match(
    'The checksum and the image size are the same. There is no timestamp to compare, so this is weaker evidence.',
  ),
  otherChecksum: different('The checksum differs, so it is another file, whether rebuilt or signed again.'),
  checksumAlone: unknown(
    'Only the checksum differs. With no PDB identity, that may be a new signature or another build.',
  ),
  checksumAndMapping: unknown(
    "The checksum differs, and the mapping is larger than the file's image. That is likely another build, but a new signature and padding would look the same.",
  ),
  unreadable: unknown("The loaded image's identity could not be read."),
  tooLittle: unknown('Nothing differs, but too few fields are known to prove that the builds are the same.'),
  changedAfterSigning: unknown(
    'The headers agree, but the file was changed after it was signed, so its code may differ.',
  ),
  noLoadedPdb: unknown(
    "The loaded image's PDB identity is not known. The command find can match a PDB through its driver's file.",
  ),
};

/** Undefined is a value that is not known. Two zeros, or two missing PDB identities, prove nothing. */
function compareField(
  field: FieldName,
  a: FieldComparison['loaded'] | undefined,
  b: FieldComparison['file'] | undefined,
): FieldComparison {
  const values = { field, loaded: a ?? null, file: b ?? null };
  if (a === undefined || b === undefined) return { ...values, outcome: 'unknown' };
  if (a !== b) return { ...values, outcome: 'differs' };
  return { ...values, outcome: a ? 'same' : 'unknown' };
}

const sizeOf = ({ sizeOfImage, mappedSize }: KnownBuild): number | undefined => sizeOfImage ?? mappedSize;

/** Windows may pad a mapping, so one that is larger than the other build's image does not tell them apart. */
function mayBePadded(build: KnownBuild, other: KnownBuild): boolean {
  return build.sizeOfImage === undefined && (build.mappedSize ?? 0) > (other.sizeOfImage ?? Infinity);
}

const pdbOf = ({ codeView }: KnownBuild): string | null | undefined =>
  codeView === undefined ? undefined : formatPdbIdentity(codeView);

function compareFields(a: KnownBuild, b: KnownBuild): FieldComparison[] {
  const sizes = compareField('sizeOfImage', sizeOf(a), sizeOf(b));
  return [
    compareField('timestamp', a.timestamp, b.timestamp),
    compareField('checksum', a.checksum, b.checksum),
    mayBePadded(a, b) || mayBePadded(b, a) ? { ...sizes, outcome: 'unknown' } : sizes,
    compareField('codeView', pdbOf(a), pdbOf(b)),
  ];
}

function judge(fields: readonly FieldComparison[]): Judgement {
  const is = (field: FieldName, outcome: FieldComparison['outcome']): boolean =>
    fields.some((each) => each.field === field && each.outcome === outcome);

  const differing = fields.filter(({ field, outcome }) => field !== 'checksum' && outcome === 'differs');
  if (differing.length > 0)
    return different(
      `The builds differ in ${differing.map(({ field }) => BUILD_FIELD_NAMES[field]).join(', ')}.`,
    );
  if (is('codeView', 'same')) return is('checksum', 'differs') ? JUDGEMENT.resigned : JUDGEMENT.samePdb;

  if (is('checksum', 'differs')) {
    if (!is('timestamp', 'same')) return JUDGEMENT.otherChecksum;
    const isMappingLarger = fields.some(
      ({ field, loaded, file }) => field === 'sizeOfImage' && loaded && file && loaded !== file,
    );
    return isMappingLarger ? JUDGEMENT.checksumAndMapping : JUDGEMENT.checksumAlone;
  }
  if (is('checksum', 'same') && is('timestamp', 'same')) return JUDGEMENT.sameHeader;
  if (is('checksum', 'same') && is('sizeOfImage', 'same')) return JUDGEMENT.sameChecksumAndSize;
  return fields.every(({ loaded }) => loaded === null) ? JUDGEMENT.unreadable : JUDGEMENT.tooLittle;
}

/** If some evidence for a match came from the driver's file and not from memory, the reason must say so. */
function withEvidenceOf({ fromFile = [] }: KnownBuild, { verdict, reason }: Judgement): Judgement {
  if (verdict !== 'match' || fromFile.length === 0) return { verdict, reason };
  const source = fromFile.includes('timestamp')
    ? "Windows gave no timestamp, so it and the PDB identity come from the driver's file, whose checksum and size are those in memory. That is weaker evidence."
    : "That identity comes from the driver's file, whose timestamp and checksum are those in memory.";
  return { verdict, reason: `${reason} ${source}` };
}

/** Compares any two builds: loaded, in a file or in a dump. The verdict is the same in either order. */
export function compareBuilds(a: KnownBuild, b: KnownBuild): BuildComparison {
  const fields = compareFields(a, b);
  const { verdict, reason } = withEvidenceOf(a, judge(fields));
  const resigned = verdict === 'match' && fields.some(({ outcome }) => outcome === 'differs');
  return { verdict, resigned, reason, fields };
}

export function isSameBuild(a: KnownBuild | null | undefined, b: KnownBuild | null | undefined): boolean {
  return Boolean(a && b && compareBuilds(a, b).verdict === 'match');
}

/** Patching a file leaves its headers as they were, so a file that was changed after signing is never a match. */
export function compareWithFile(
  loaded: KnownBuild,
  file: BuildIdentity,
  isChangedAfterSigning: boolean,
): BuildComparison {
  const comparison = compareBuilds(loaded, file);
  if (comparison.verdict !== 'match' || !isChangedAfterSigning) return comparison;
  return { ...comparison, ...JUDGEMENT.changedAfterSigning, resigned: false };
}

export function compareWithPdb(loaded: KnownBuild, pdb: CodeView): BuildComparison {
  const fields = [compareField('codeView', pdbOf(loaded) ?? undefined, formatPdbIdentity(pdb))];
  const { verdict, reason } =
    fields[0]?.outcome === 'unknown' ? JUDGEMENT.noLoadedPdb : withEvidenceOf(loaded, judge(fields));
  return { verdict, resigned: false, reason, fields };
}

/**
 * All that is known of the build that a driver is running. A module list has no PDB identities and may have no
 * timestamps. Where the file at the loaded path matches the loaded image, that file supplies them.
 */
export function runningBuildOf(driver: {
  loaded: { build?: LoadedBuild | null } | null;
  file?: { build: BuildIdentity } | null;
}): KnownBuild {
  const known = knownBuildOf(driver.loaded?.build);
  const file = driver.file?.build;
  if (!file || !isSameBuild(known, file)) return known;
  const completed = { ...known, fromFile: [] as ('timestamp' | 'codeView')[] };
  if (known.timestamp === undefined && file.timestamp !== 0) {
    completed.timestamp = file.timestamp;
    completed.fromFile.push('timestamp');
  }
  if (known.codeView === undefined && formatPdbIdentity(file.codeView) !== null) {
    completed.codeView = file.codeView;
    completed.fromFile.push('codeView');
  }
  return completed;
}
