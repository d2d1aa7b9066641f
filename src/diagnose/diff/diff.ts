// `diff`: which drivers were added, removed and changed between two snapshots or crash dumps. pairing.ts finds the
// same driver on both sides, compare-drivers.ts compares each pair, and coverage.ts keeps what only one side could see
// from looking like a change.
import { checkIsSnapshot } from '../../base/arguments.js';
import { compareOrdinal, foldCase } from '../../base/text.js';
import { type Snapshot, type SnapshotDriver, sortDrivers } from '../../formats/snapshot/snapshot.js';
import { type LoadContext, directionOf, linkTimeOfDriver, loadContextOf } from '../../model/link-time.js';
import { areOfTwoMachines } from '../crashes/machines.js';
import { withCurrentVerdict } from '../driver-report.js';
import { MACHINE_NAME } from '../findings.js';
import {
  type Comparison,
  type DriverOnMachine,
  type FieldChange,
  type NotCompared,
  type Omission,
  type SnapshotDiff,
  compareDrivers,
  isSameValue,
} from './compare-drivers.js';
import {
  type Coverage,
  absenceExplainer,
  coverageOf,
  limitToSharedFacts,
  machineOmissions,
  stoppedDriverChanges,
} from './coverage.js';
import { COMPARED_FIELDS, DUMP_FIELDS } from './fields.js';
import { CROSS_SOURCE_KEYS, DUMP_KEYS, MIXED_SOURCE_KEYS, SAME_SOURCE_KEYS, pairDrivers } from './pairing.js';

type NamedOmission = Omission & { name: string };

const MACHINE_FIELDS = ['name', 'windowsBuild', 'architecture', 'systemRoot'] as const;
const DUMP_MACHINE_FIELDS = ['windowsBuild', 'architecture'] as const;

const compareNames = (a: { name: string }, b: { name: string }): number =>
  compareOrdinal(foldCase(a.name), foldCase(b.name));

function driversOf({ drivers, machine: { systemRoot } }: Snapshot): DriverOnMachine[] {
  return sortDrivers(drivers).map((driver) => ({ driver: withCurrentVerdict(driver), systemRoot }));
}

function machineChanges(a: Snapshot, b: Snapshot): FieldChange[] {
  const isDump = a.crash !== undefined || b.crash !== undefined;
  // A dump knows neither the machine's name nor its Windows folder, and of the version only the kernel's build.
  const valueIn = ({ machine }: Snapshot, field: (typeof MACHINE_FIELDS)[number]): string =>
    isDump && field === 'windowsBuild' ? (machine[field].split('.')[2] ?? machine[field]) : machine[field];
  return [
    ...(isDump ? DUMP_MACHINE_FIELDS : MACHINE_FIELDS).map((field) => ({
      field,
      before: valueIn(a, field),
      after: valueIn(b, field),
    })),
    { field: 'source', before: a.source, after: b.source },
  ].filter(({ before, after }) => !isSameValue(before, after));
}

function withDates(change: FieldChange, pair: DriverOnMachine[], loadContexts: LoadContext[]): FieldChange {
  if (!change.field.endsWith('.timestamp')) return change;
  const [before = null, after = null] = pair.map(({ driver: { name, loaded, file } }, side) => {
    const timestamp = side === 0 ? change.before : change.after;
    if (typeof timestamp !== 'number') return null;
    return linkTimeOfDriver({ name, path: loaded.path, file }, timestamp, loadContexts[side]);
  });
  if (before === null && after === null) return change;
  return { ...change, dates: { before, after, direction: directionOf(before, after) } };
}

function keysFor(a: Coverage, b: Coverage): typeof SAME_SOURCE_KEYS {
  if (a.isDump || b.isDump) return DUMP_KEYS;
  if (a.seesObjects === b.seesObjects) return SAME_SOURCE_KEYS;
  return a.seesModules && b.seesModules ? MIXED_SOURCE_KEYS : CROSS_SOURCE_KEYS;
}

function comparePair(
  before: DriverOnMachine,
  after: DriverOnMachine,
  [a, b]: readonly [Coverage, Coverage],
): Comparison {
  if (a.isDump || b.isDump) {
    const { changes, omissions } = compareDrivers(before, after, DUMP_FIELDS);
    const unknownIn = a.isDump && b.isDump ? 'both' : a.isDump ? 'before' : 'after';
    const reason = 'A crash dump holds nothing of files or services, so only what was loaded is compared.';
    return { changes, omissions: [...omissions, { field: 'file', unknownIn, reason, mayHideChange: false }] };
  }
  const [first, second] = [
    limitToSharedFacts(before.driver, after.driver, b),
    limitToSharedFacts(after.driver, before.driver, a),
  ];
  const comparison = compareDrivers(
    { ...before, driver: first.driver },
    { ...after, driver: second.driver },
    COMPARED_FIELDS,
  );
  comparison.omissions.push(
    ...first.omitted.map((each) => ({ ...each, unknownIn: 'after' as const, mayHideChange: false })),
    ...second.omitted.map((each) => ({ ...each, unknownIn: 'before' as const, mayHideChange: false })),
  );
  return comparison;
}

function groupOmissions(omissions: readonly NamedOmission[]): NotCompared[] {
  const groups = new Map<string, NotCompared>();
  for (const { field, unknownIn, reason, name } of omissions.toSorted(compareNames)) {
    const id = `${field} ${unknownIn} ${reason}`;
    const group = groups.get(id) ?? { field, unknownIn, reason, names: [] };
    group.names.push(name);
    groups.set(id, group);
  }
  return [...groups].sort(([a], [b]) => compareOrdinal(a, b)).map(([, group]) => group);
}

/**
 * What was added, removed and changed from `a` to `b`. Order, letter case, the spelling of a path and volume numbers do
 * not count as changes. What a snapshot could not learn is listed in `notCompared`, never as a change.
 */
export function diffSnapshots(a: Snapshot, b: Snapshot): SnapshotDiff {
  [a, b].forEach(checkIsSnapshot);
  const coverages = [coverageOf(a), coverageOf(b)] as const;
  const [driversA, driversB] = [driversOf(a), driversOf(b)];
  const { pairs, onlyBefore, onlyAfter } = pairDrivers(driversA, driversB, keysFor(...coverages));
  const omissions: NamedOmission[] = machineOmissions(a, b).map((each) => ({ ...each, name: MACHINE_NAME }));
  const changed = stoppedDriverChanges(a, b);
  const loadContexts = [a, b].map(loadContextOf);
  for (const [before, after] of pairs) {
    // Prefer the driver object's name to the file name that the module list gives.
    const { name } = (before.driver.source === 'driver' && after.driver.source === 'modules' ? before : after)
      .driver;
    const comparison = comparePair(before, after, coverages);
    const changes = comparison.changes.map((change) => withDates(change, [before, after], loadContexts));
    if (changes.length > 0) changed.push({ name, changes });
    omissions.push(...comparison.omissions.map((omission) => ({ ...omission, name })));
  }

  const surelyAbsent = (unpaired: DriverOnMachine[], unknownIn: 'before' | 'after'): SnapshotDriver[] => {
    const explain =
      unknownIn === 'after' ? absenceExplainer(a, b, driversB) : absenceExplainer(b, a, driversA);
    return unpaired.flatMap((entry) => {
      const reasonUnseen = explain(entry);
      if (reasonUnseen === null) return [entry.driver];
      omissions.push({ field: 'driver', unknownIn, ...reasonUnseen, name: entry.driver.name });
      return [];
    });
  };
  const added = surelyAbsent(onlyAfter, 'before');
  const removed = surelyAbsent(onlyBefore, 'after');

  const withoutDifferences = omissions.some(({ mayHideChange }) => mayHideChange) ? 'unknown' : 'match';
  const verdict = added.length + removed.length + changed.length > 0 ? 'different' : withoutDifferences;
  return {
    identical: verdict === 'match',
    verdict,
    added,
    removed,
    changed: changed.sort(compareNames),
    notCompared: groupOmissions(omissions),
    machine: machineChanges(a, b),
    ...(areOfTwoMachines(a, b) && { isOfTwoMachines: true }),
  };
}
