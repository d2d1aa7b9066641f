// The labels, values and summary of a `diff`, as a terminal and a report both show them.
import { hex32 } from '../base/status-codes.js';
import type { FieldChange, FieldValue, SnapshotDiff } from '../index.js';
import { describeDate, describeDirection } from './describe.js';

/** The first part of a label, which says whether the field describes the loaded image, the file or the service. */
const PARTS: Partial<Record<string, string>> = {
  driver: 'Whether it was loaded',
  loaded: 'Loaded',
  file: 'File on disk',
  fileProblem: 'File on disk',
  fileVerdict: 'File on disk',
  service: 'Service',
  nextBoot: 'Next boot',
};

const WORDS: Partial<Record<string, string>> = {
  codeView: 'PDB',
  sizeOfImage: 'image size',
  sha256: 'SHA-256',
  authenticodeSha256: 'Authenticode hash',
  imagePath: 'ImagePath',
  kind: 'problem',
  windowsBuild: 'Windows build',
};

const LEAVES: Partial<Record<string, string>> = {
  'file.trust.status': 'trust',
  fileVerdict: 'against the loaded build',
};

const inWords = (name: string): string =>
  WORDS[name] ?? name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

export function partOf(field: string): string {
  const [first = ''] = field.split('.');
  return PARTS[first] ?? inWords(first).replace(/^./, (letter) => letter.toUpperCase());
}

/** Such as "File on disk, file version" for `file.version.fileVersion`. */
export function labelOf(field: string): string {
  const leaf = LEAVES[field] ?? field.split('.').slice(1).at(-1);
  return leaf === undefined ? partOf(field) : `${partOf(field)}, ${inWords(leaf)}`;
}

const HEX_FIELDS = /\.(timestamp|checksum|sizeOfImage|mappedSize)$/;

export function describeFieldValue(field: string, value: FieldValue): string {
  return typeof value === 'number' && HEX_FIELDS.test(field) ? hex32(value) : String(value ?? '(none)');
}

/** The two values of a change. A timestamp that is a date is shown as one. */
export function describeBothValues({ field, before, after, dates }: FieldChange): [string, string] {
  const describe = (value: FieldValue, date: string | null | undefined): string =>
    date ? `${describeDate(date)} (${describeFieldValue(field, value)})` : describeFieldValue(field, value);
  return [
    describe(before, dates?.before),
    describe(after, dates?.after) + describeDirection(dates?.direction),
  ];
}

export function summariseDiff({ verdict, added, removed, changed }: SnapshotDiff): string {
  const summaries = {
    match: 'No differences.',
    different: `${added.length} added, ${removed.length} removed, ${changed.length} changed.`,
    unknown: 'No differences found, but not everything could be compared.',
  };
  return summaries[verdict];
}
