// `check`: the findings of every driver of a machine, a snapshot or a dump, and optionally their matches in
// blocklists. Findings about the machine as a whole come last, in a report named `(machine)`.
import { checkIsSnapshot, checkOptions } from '../base/arguments.js';
import { DriverPathError } from '../base/errors.js';
import type { Blocklist } from '../formats/blocklist/blocklist.js';
import type { Snapshot, SnapshotOrigin } from '../formats/snapshot/snapshot.js';
import { openInventory } from '../loaded/open-inventory.js';
import { isIdentifiable, knownBuildOf } from '../model/build.js';
import type { DriverFile, DriverFileHeaders } from '../model/driver-file.js';
import type { DriverRecord, Gap, Source } from '../model/driver.js';
import type { Finding } from '../model/finding.js';
import { type Blocklists, listsOf, matchBlocklists } from './blocklist/match.js';
import {
  type DriverReport,
  type ScanOptions,
  gapFindings,
  lacksFiles,
  reportOn,
  withCurrentVerdict,
} from './driver-report.js';
import { FINDING, MACHINE_NAME, harmlessFindingsOf } from './findings.js';

export interface CheckOptions extends ScanOptions {
  /** False reads only each file's headers: no hashes, and no findings about signatures. Default: true. */
  signatures?: boolean;
  /** From `readBlocklist`. */
  blocklist?: Blocklists;
}

export interface MachineCheckOptions extends CheckOptions {
  /** False leaves out what no finding needs, which is faster: packages, and hashes unless there is a blocklist. */
  details?: boolean;
}

export interface MachineCheck extends Pick<SnapshotOrigin, 'takenAt' | 'machine' | 'crash'> {
  reports: DriverReport<DriverFileHeaders & Partial<DriverFile>>[];
  /** Stopped services whose file is gone. Healthy machines have some. */
  servicesWithoutFile: string[];
  /** Findings that affect no present device, by service name. Healthy machines have some, so no report holds them. */
  harmless: (Finding & { name: string })[];
  /** What a snapshot does not hold, and was therefore not checked. */
  limits: string[];
}

function machineReports(source: Source, findings: Finding[]): DriverReport<never>[] {
  const nothing = { loaded: null, service: null, file: null, fileProblem: null, fileVerdict: null };
  return findings.length === 0 ? [] : [{ name: MACHINE_NAME, source, ...nothing, findings }];
}

/** Adds blocklist findings to each loaded driver's report, and returns those about the whole machine. */
function addBlocklistFindings(
  lists: readonly Blocklist[],
  reports: readonly DriverReport[],
  gaps: readonly Gap[],
): Finding[] {
  if (lacksFiles(gaps))
    return [
      FINDING.blocklistUnchecked(
        'A crash dump holds no hash, version or signer, so no driver was checked against the blocklist.',
      ),
    ];
  for (const report of reports) report.findings.push(...matchBlocklists(lists, report));
  return [];
}

/** A healthy machine has a few images whose build cannot be compared, such as its session drivers. */
const MAX_UNCOMPARED_BUILDS = 5;

/** Reports a check that could compare too few drivers, so that it does not pass as clean. */
function coverageFindings(drivers: readonly Pick<DriverRecord, 'loaded' | 'fileVerdict'>[]): Finding[] {
  if (drivers.length === 0) return [FINDING.noDrivers()];
  if (!drivers.some(({ loaded }) => isIdentifiable(knownBuildOf(loaded?.build)))) return [FINDING.noBuilds()];
  const withFile = drivers.filter(({ fileVerdict }) => fileVerdict !== null).length;
  const uncompared = drivers.filter(({ fileVerdict }) => fileVerdict === 'unknown').length;
  const isTooMany = uncompared > Math.min(MAX_UNCOMPARED_BUILDS, withFile / 2);
  return isTooMany ? [FINDING.tooFewBuilds(uncompared, withFile)] : [];
}

/** Like `checkDrivers`, but the result also describes the machine, and says what could not be checked. */
export async function checkMachine(options: MachineCheckOptions = {}): Promise<MachineCheck> {
  checkOptions(options);
  const { signatures = true, details = true } = options;
  const lists = options.blocklist === undefined ? null : listsOf(options.blocklist);
  if (lists && !signatures)
    throw new DriverPathError('INVALID_ARGUMENT', 'A blocklist needs the hashes, so leave signatures on.');

  const inventory = await openInventory(options, 'both');
  const files = !signatures ? 'headers' : details || lists ? 'whole' : 'trust';
  const { source, drivers, notLoaded, gaps } = await inventory.survey({
    files,
    nextBoot: true,
    packages: details,
    notLoaded: 'suspect',
  });
  const loaded = drivers.map((facts) => reportOn(facts, gaps));
  const ofMachine = [
    ...gapFindings(gaps),
    ...coverageFindings(loaded),
    ...(lists ? addBlocklistFindings(lists, loaded as DriverReport[], gaps) : []),
  ];
  const stopped = notLoaded
    .map((facts) => reportOn(facts, gaps))
    .filter(({ findings }) => findings.length > 0);
  return {
    ...(await inventory.origin()),
    reports: [...loaded, ...stopped, ...machineReports(source, ofMachine)],
    servicesWithoutFile: notLoaded
      .filter(({ fileProblem }) => fileProblem?.kind === 'missing')
      .map(({ name }) => name),
    harmless: [...drivers, ...notLoaded].flatMap((facts) =>
      harmlessFindingsOf(facts).map((finding) => ({ name: facts.service?.name ?? facts.name, ...finding })),
    ),
    limits: inventory.limits,
  };
}

/** A report on every loaded driver, and on any other that has findings. On a healthy machine there are none. */
export function checkDrivers(options?: CheckOptions & { signatures?: true }): Promise<DriverReport[]>;
export function checkDrivers(options: CheckOptions): Promise<DriverReport<DriverFileHeaders>[]>;
export async function checkDrivers(options: CheckOptions = {}): Promise<DriverReport<DriverFileHeaders>[]> {
  checkOptions(options);
  return (await checkMachine({ ...options, details: true })).reports;
}

/** Checks a snapshot's drivers against blocklists, on any platform. It reports no other findings. */
export function checkSnapshot(snapshot: Snapshot, blocklist: Blocklists): DriverReport[] {
  checkIsSnapshot(snapshot);
  const { drivers, source, gaps = [] } = snapshot;
  const reports = drivers.map((driver) => ({ ...withCurrentVerdict(driver), findings: [] }));
  const ofMachine = [
    ...addBlocklistFindings(listsOf(blocklist), reports, gaps),
    ...gaps
      .filter(({ fact }) => fact === 'modules')
      .map(({ message }) => FINDING.blocklistUnchecked(message)),
    ...(drivers.length === 0 ? [FINDING.noDrivers()] : []),
  ];
  return [...reports, ...machineReports(source, ofMachine)];
}
