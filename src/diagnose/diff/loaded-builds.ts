// What `diff` says of a driver's loaded build in two snapshots. `compareBuilds` decides which fields differ, and this
// file only turns its result into the changes and the "not compared" notes of a diff.
import type { SnapshotDriver } from '../../formats/snapshot/snapshot.js';
import { type KnownBuild, formatPdbIdentity } from '../../model/build.js';
import { type FieldComparison, compareBuilds, runningBuildOf } from '../../model/compare-builds.js';
import type { Comparison, FieldChange, Omission } from './compare-drivers.js';

type WhyNotCompared = Pick<Omission, 'unknownIn' | 'reason'>;

/** Formats a PDB identity as `<GUID> age <age>`, which earlier releases used in the result of a diff. */
export function describeCodeView({ codeView }: Pick<KnownBuild, 'codeView'>): string | null {
  return formatPdbIdentity(codeView, ' age ');
}

function changeOf(comparison: FieldComparison, a: KnownBuild, b: KnownBuild, hasDump: boolean): FieldChange {
  const { field, loaded: before, file: after } = comparison;
  if (field === 'codeView')
    return { field: 'loaded.build.codeView', before: describeCodeView(a), after: describeCodeView(b) };
  const areMappings = field === 'sizeOfImage' && a.sizeOfImage === undefined && b.sizeOfImage === undefined;
  // A dump calls its modules' size `sizeOfImage`.
  return { field: `loaded.build.${areMappings && !hasDump ? 'mappedSize' : field}`, before, after };
}

/** Why a field could not be compared. Null if that is not worth a note, as when neither build has a PDB identity. */
function whyNotCompared(
  { field, loaded: before, file: after }: FieldComparison,
  hasDump: boolean,
): WhyNotCompared | null {
  if (before !== null && after !== null) {
    if (before === after) return null;
    return {
      unknownIn: before > after ? 'before' : 'after',
      reason: 'Windows may pad an image in memory, so a larger size there does not prove another build.',
    };
  }
  const unknownIn = before === after ? 'both' : before === null ? 'before' : 'after';
  if (field === 'timestamp' || field === 'checksum')
    return { unknownIn, reason: hasDump ? 'It was not recorded.' : 'The module list did not record it.' };
  if (unknownIn === 'both' || hasDump) return null;
  return { unknownIn, reason: 'It was not recorded, or could not be read from memory.' };
}

/** `hasDump` is whether either snapshot was made from a crash dump. */
export function compareLoadedBuilds(
  before: SnapshotDriver,
  after: SnapshotDriver,
  hasDump: boolean,
): Comparison {
  const [a, b] = [runningBuildOf(before), runningBuildOf(after)];
  const { verdict, fields } = compareBuilds(a, b);
  const result: Comparison = { changes: [], omissions: [] };
  const omit = (field: string, why: WhyNotCompared, mayHideChange: boolean): void => {
    result.omissions.push({ field: `loaded.build.${field}`, ...why, mayHideChange });
  };

  for (const comparison of fields) {
    const { field, outcome } = comparison;
    if (outcome === 'differs' && hasDump && verdict !== 'different') {
      // Dumps often come from two machines, and Microsoft ships one build under several signatures.
      const reason = 'Only the checksum differs, as it does for one build under another signature.';
      omit(field, { unknownIn: 'both', reason }, verdict === 'unknown');
    } else if (outcome === 'differs') {
      result.changes.push(changeOf(comparison, a, b, hasDump));
    } else if (outcome === 'unknown') {
      const why = whyNotCompared(comparison, hasDump);
      if (why) omit(field, why, verdict === 'unknown' && why.unknownIn !== 'both');
    }
  }
  return result;
}
