// The result of a diff, and how two records of one driver are compared: field by field, from a table in fields.ts.
// A field that a snapshot does not hold is an omission, which is listed as "not compared" and is never a change.
import { isSameLocation, pathIdentityOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { SnapshotDriver } from '../../formats/snapshot/snapshot.js';
import type { Verdict } from '../../model/compare-builds.js';

export type FieldValue = string | number | null;

export interface FieldChange {
  /** The field's place in a snapshot's driver or machine, such as `file.version.fileVersion`. */
  field: string;
  before: FieldValue;
  after: FieldValue;
  /** For a timestamp that is a date on at least one side: both in ISO 8601, and whether `after` is newer or older. */
  dates?: { before: string | null; after: string | null; direction: 'newer' | 'older' | null };
}

export interface ChangedDriver {
  name: string;
  changes: FieldChange[];
}

/** A fact that a snapshot does not hold, and the drivers for which it may therefore differ. */
export interface NotCompared {
  /** A field or a group of fields. `driver` means whether the driver was loaded at all. */
  field: string;
  unknownIn: 'before' | 'after' | 'both';
  reason: string;
  names: string[];
}

export interface SnapshotDiff {
  /** Whether `verdict` is `match`. */
  identical: boolean;
  /** `unknown` when no difference was found, but one snapshot holds facts that the other lacks. */
  verdict: Verdict;
  added: SnapshotDriver[];
  removed: SnapshotDriver[];
  changed: ChangedDriver[];
  notCompared: NotCompared[];
  /** How the machines and the sources differ. This is only context, and does not affect the verdict. */
  machine: FieldChange[];
  /** Set if both sides are crash dumps, and the hardware in them differs. */
  isOfTwoMachines?: true;
}

/** A driver, and the Windows folder of its machine, which is needed to compare paths. */
export interface DriverOnMachine {
  driver: SnapshotDriver;
  systemRoot: string;
}

export interface Omission extends Omit<NotCompared, 'names'> {
  /** Whether the diff must not be called a match. False when both snapshots lack the fact in the same way. */
  mayHideChange: boolean;
}

export interface Comparison {
  changes: FieldChange[];
  omissions: Omission[];
}

export function isSameValue(a: FieldValue, b: FieldValue): boolean {
  return a === b || (typeof a === 'string' && typeof b === 'string' && foldCase(a) === foldCase(b));
}

function changeOf(
  { field, value, key, isPath }: ComparedField,
  a: DriverOnMachine,
  b: DriverOnMachine,
): FieldChange | null {
  const before = value?.(a.driver);
  const after = value?.(b.driver);
  if (before === undefined || after === undefined || before === after) return null;
  let isSame = key ? key(a.driver) === key(b.driver) : isSameValue(before, after);
  if (isPath && typeof before === 'string' && typeof after === 'string') {
    isSame = isSameLocation(pathIdentityOf(before, a.systemRoot), pathIdentityOf(after, b.systemRoot));
  }
  return isSame ? null : { field, before, after };
}

function omissionOf(compared: ComparedField, a: DriverOnMachine, b: DriverOnMachine): Omission | null {
  const { field, whyUnknown } = compared;
  const before = whyUnknown?.(a.driver, b.driver);
  const after = whyUnknown?.(b.driver, a.driver);
  if (before && after) {
    const reason = before === after ? before : `${before} ${after}`;
    return { field, unknownIn: 'both', reason, mayHideChange: changeOf(compared, a, b) !== null };
  }
  if (before) return { field, unknownIn: 'before', reason: before, mayHideChange: true };
  return after ? { field, unknownIn: 'after', reason: after, mayHideChange: true } : null;
}

export function compareDrivers(
  before: DriverOnMachine,
  after: DriverOnMachine,
  fields: readonly ComparedField[],
): Comparison {
  const comparison: Comparison = { changes: [], omissions: [] };
  const visit = (compared: ComparedField): void => {
    const omission = omissionOf(compared, before, after);
    if (omission) {
      comparison.omissions.push(omission);
      return;
    }
    const change = changeOf(compared, before, after);
    if (change) comparison.changes.push(change);
    compared.parts?.forEach(visit);
    const group = compared.compare?.(before.driver, after.driver);
    comparison.changes.push(...(group?.changes ?? []));
    comparison.omissions.push(...(group?.omissions ?? []));
  };
  fields.forEach(visit);
  return comparison;
}

/** One thing that `diffSnapshots` compares. */
export interface ComparedField {
  field: string;
  /** Why a snapshot does not hold this fact or its parts. Falsy when it does. */
  whyUnknown?: (driver: SnapshotDriver, other: SnapshotDriver) => string | false;
  /** Undefined where it does not apply, such as a start type without a service. Another field shows that change. */
  value?: (driver: SnapshotDriver) => FieldValue | undefined;
  /** Compared in place of the value. */
  key?: (driver: SnapshotDriver) => FieldValue;
  isPath?: true;
  parts?: ComparedField[];
  /** For a group of fields that must be judged together. */
  compare?: (before: SnapshotDriver, after: SnapshotDriver) => Comparison;
}
