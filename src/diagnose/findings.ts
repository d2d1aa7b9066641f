// The findings of `check` and `inspect`. A finding is something wrong with a driver, or something that could not be
// checked. `FINDING` holds each one's code, severity and message, which says what was found and then what to do.
// `findingsOf` chooses them from the facts about one driver. Pure. docs/verdicts.md lists them for users.
import { fileNameOf, hasQuotesOrNul } from '../base/kernel-path.js';
import { hex32 } from '../base/status-codes.js';
import type { DriverFacts } from '../loaded/inventory.js';
import { type KnownBuild, knownBuildOf } from '../model/build.js';
import { compareBuilds, isSameBuild } from '../model/compare-builds.js';
import type { DriverFileHeaders } from '../model/driver-file.js';
import type {
  DriverService,
  DriverUse,
  FileOnDisk,
  FileProblem,
  LoadedDriver,
  NextBoot,
  PendingRename,
} from '../model/driver.js';
import type { Finding } from '../model/finding.js';
import type { Trust } from '../model/signature.js';

/** The name under which findings about the whole machine are reported. */
export const MACHINE_NAME = '(machine)';

const RESTART = 'Restart the driver, or reboot,';
const REINSTALL = 'Sign it if it is yours; otherwise reinstall it from its vendor.';

const finding =
  (code: Finding['code'], severity: Finding['severity']) =>
  (message: string): Finding => ({ code, severity, message });

const notChecked = finding('NOT_CHECKED', 'unknown');
const rebootPending = finding('REBOOT_PENDING', 'warning');

export function describeBriefly(build: { timestamp: number } | null, fileVersion: string | null): string {
  const version = fileVersion === null ? '' : `version ${fileVersion}, `;
  return build ? `${version}timestamp ${hex32(build.timestamp)}` : 'a build that could not be read';
}

function describeRenames(renames: readonly PendingRename[]): string {
  return renames
    .map(({ source, target }) => (target === null ? `deletes ${source}` : `renames ${source} to ${target}`))
    .join(', then ');
}

export interface Replacement {
  renames: readonly PendingRename[];
  /** The build that is running or in place, in words. */
  now: string | null;
  then: FileOnDisk;
  loadsEarly: boolean;
}

export const FINDING = {
  notChecked,
  noPath: (status: string): Finding =>
    notChecked(`The kernel gave no path for it (${status}). Try again, or use the source 'modules'.`),
  serviceUnreadable: (name: string, problem: string): Finding =>
    notChecked(
      `The registry key of the service ${name} could not be read. ${problem} Try from an elevated prompt.`,
    ),
  imagePathMalformed: (
    name: string,
    { hasQuotes, hasNul }: { hasQuotes: boolean; hasNul: boolean },
  ): Finding => {
    const faults = [
      ...(hasQuotes ? ['has quotes, with which Windows will not load a driver'] : []),
      ...(hasNul ? ['holds a NUL, which hides the rest of it from most tools'] : []),
    ];
    return finding(
      'IMAGE_PATH_MALFORMED',
      'warning',
    )(
      `The ImagePath of ${name} ${faults.join(', and ')}. Set it to the plain path, or reinstall the driver.`,
    );
  },
  imagePathNamesNoFile: (imagePath: string, path: string): Finding =>
    notChecked(
      `Its ImagePath, "${imagePath}", names no file that can be compared with ${path}. Set it to the plain path.`,
    ),
  pathDiffers: (path: string, configured: string): Finding =>
    finding(
      'PATH_DIFFERS',
      'warning',
    )(
      `It runs from ${path}, but its service names ${configured}. ${RESTART} to load the configured file, or correct its ImagePath.`,
    ),
  pathMayDiffer: (path: string, configured: string): Finding =>
    notChecked(
      `Whether ${path} and the configured ${configured} are one file was not recorded. Take a new snapshot.`,
    ),
  fileMissing: (problem: string): Finding =>
    finding(
      'FILE_MISSING',
      'error',
    )(`${problem} ${RESTART} to unload it. If the driver should stay, put its file back first.`),
  serviceFileMissing: (problem: string): Finding =>
    finding(
      'SERVICE_FILE_MISSING',
      'warning',
    )(`${problem} The service cannot start. Reinstall the driver, or delete its service.`),
  fileUnreadable: finding('FILE_UNREADABLE', 'unknown'),
  fileReplaced: (path: string, reason: string): Finding =>
    finding(
      'FILE_REPLACED',
      'error',
    )(`${path} is not the build that is running. ${reason} ${RESTART} to load it.`),
  fileInDoubt: (path: string, reason: string): Finding =>
    notChecked(`${path} changed since it was loaded. ${reason} ${RESTART} to be sure.`),
  signatureInvalid: (path: string, reason: string): Finding =>
    finding('SIGNATURE_INVALID', 'error')(`The signature of ${path} is invalid. ${reason} ${REINSTALL}`),
  unsigned: (path: string): Finding =>
    finding('UNSIGNED', 'warning')(`${path} has no signature and is in no system catalog. ${REINSTALL}`),
  signatureUnchecked: (path: string, reason: string): Finding =>
    notChecked(`The signature of ${path} could not be checked. ${reason}`),
  serviceDeleted: (name: string): Finding =>
    rebootPending(
      `The service ${name} is marked for deletion, so its driver runs now and will not load again. Reboot before you reinstall it.`,
    ),
  renamePending: ({ renames, now, then, loadsEarly }: Replacement): Finding => {
    const result = then.currentPath === null ? 'no file' : describeBriefly(then.build, then.fileVersion);
    const advice = loadsEarly
      ? 'Windows loads this driver before it does that, so reboot twice.'
      : 'Reboot to finish that.';
    return rebootPending(
      `At the next boot Windows ${describeRenames(renames)}. That leaves ${result}${now === null ? '' : ` in place of ${now}`}. ${advice}`,
    );
  },
  renameChangesNothing: (renames: readonly PendingRename[]): Finding =>
    rebootPending(
      `Windows has been asked to change this driver's file: at the next boot it ${describeRenames(renames)}. That ` +
        'will leave no new file to load: a source is missing, or a target is in the way. Run the installer again.',
    ),
  filterDangling: (
    name: string,
    fault: 'no service' | 'no file',
    { kind, key, value, devices, name: user }: DriverUse,
  ): Finding =>
    finding(
      'FILTER_DANGLING',
      devices > 0 ? 'error' : 'warning',
    )(
      `${value} under HKLM\\${key} names ${name}, which will have ${fault}, so at the next boot ` +
        `${kind === 'class' ? `no device of the class ${user} will start (${devices} present)` : `the device ${user} stops`}. ` +
        `Reinstall the driver, or take ${name} out of that value and keep the rest.`,
    ),
  runsUnseen: (): Finding =>
    notChecked(
      'Its service runs, but no loaded driver was found for it. It may have been started from a file of another name: look for it in the list of loaded drivers.',
    ),
  noDrivers: (): Finding =>
    notChecked(
      'No driver was seen at all. A running Windows always has drivers, so the list is wrong. Run the command on that machine again.',
    ),
  tooFewBuilds: (uncompared: number, all: number): Finding =>
    notChecked(
      `For ${uncompared} of ${all} drivers, too little is known of the loaded build to compare it with the file. Try the other source (--source driver or --source modules).`,
    ),

  noBuilds: (): Finding =>
    notChecked(
      'No loaded build could be read, so no file was compared with what runs. Try the other source.',
    ),
  blocklistUnchecked: finding('BLOCKLIST_UNCHECKED', 'unknown'),
};

function serviceFindings({ name, imagePath, problem }: DriverService): Finding[] {
  if (problem !== undefined) return [FINDING.serviceUnreadable(name, problem)];
  if (imagePath === null || !hasQuotesOrNul(imagePath)) return [];
  return [
    FINDING.imagePathMalformed(name, {
      hasQuotes: imagePath.includes('"'),
      hasNul: imagePath.includes('\0'),
    }),
  ];
}

function pathFindings({ service, pathsDiffer }: DriverFacts, path: string): Finding[] {
  if (service === null || service.problem !== undefined) return [];
  if (service.path === null) return [FINDING.imagePathNamesNoFile(service.imagePath ?? '', path)];
  if (pathsDiffer === undefined) return [FINDING.pathMayDiffer(path, service.path)];
  return pathsDiffer ? [FINDING.pathDiffers(path, service.path)] : [];
}

function problemFindings({ kind, message }: FileProblem): Finding[] {
  if (kind === 'not-a-file') return [];
  const findings = {
    missing: FINDING.fileMissing,
    network: FINDING.notChecked,
    unreadable: FINDING.fileUnreadable,
  };
  return [findings[kind](message)];
}

/** An unreadable header is not a finding, because healthy machines have some, such as those of session drivers. */
function buildFindings(build: KnownBuild, file: DriverFileHeaders): Finding[] {
  const { verdict, reason, fields } = compareBuilds(build, file.build);
  if (verdict === 'different') return [FINDING.fileReplaced(file.path, reason)];
  const inDoubt = verdict === 'unknown' && fields.some(({ outcome }) => outcome === 'differs');
  return inDoubt ? [FINDING.fileInDoubt(file.path, reason)] : [];
}

/** An untrusted root is not a finding: the kernel has loaded the driver, and in test mode that is usual. */
function trustFindings({ status, reason }: Trust, path: string): Finding[] {
  if (status === 'invalid') return [FINDING.signatureInvalid(path, reason ?? '')];
  if (status === 'unsigned') return [FINDING.unsigned(path)];
  return status === 'unknown' ? [FINDING.signatureUnchecked(path, reason ?? '')] : [];
}

function loadedFindings(facts: DriverFacts, loaded: LoadedDriver): Finding[] {
  const { file, fileProblem } = facts;
  if (loaded.status === 'NO_IMAGE') return [];
  if (loaded.path === null) return [FINDING.noPath(loaded.status)];
  return [
    ...pathFindings(facts, loaded.path),
    ...(fileProblem ? problemFindings(fileProblem) : []),
    ...(file ? buildFindings(knownBuildOf(loaded.build), file) : []),
    ...(file?.trust ? trustFindings(file.trust, file.path) : []),
  ];
}

/** Describes the running build. It has its file's version only if the file is that build. */
function describeCurrentBuild({ loaded, file }: DriverFacts): string | null {
  const isFile = file !== null && (loaded === null || isSameBuild(knownBuildOf(loaded.build), file.build));
  if (isFile) return describeBriefly(file.build, file.version?.fileVersion ?? null);
  const { timestamp } = knownBuildOf(loaded?.build);
  return timestamp === undefined ? null : describeBriefly({ timestamp }, null);
}

function renameFindings(facts: DriverFacts, nextBoot: NextBoot): Finding[] {
  const { path, renames, afterwards } = nextBoot;
  const then = afterwards ?? nextBoot;
  if (renames.length === 0) return [];
  if (afterwards === undefined && then.currentPath === path) return [FINDING.renameChangesNothing(renames)];
  // Many uninstallers leave a pending deletion of a file that is already gone.
  if (then.currentPath === null && facts.fileProblem?.kind === 'missing' && !facts.pathsDiffer) return [];
  return [
    FINDING.renamePending({
      renames,
      now: describeCurrentBuild(facts),
      then,
      loadsEarly: afterwards !== undefined && path !== null,
    }),
  ];
}

function filterFault({
  loaded,
  service,
  nextBoot,
  fileProblem,
}: DriverFacts): 'no service' | 'no file' | null {
  if (loaded?.status === 'NO_IMAGE') return null;
  if (service === null || service.markedForDeletion) return 'no service';
  const isGone = nextBoot?.path ? nextBoot.currentPath === null : fileProblem?.kind === 'missing';
  return isGone ? 'no file' : null;
}

/** The filter entries that name this driver and will not load, for classes with or without a present device. */
function filterFindings(facts: DriverFacts, hasDevices: boolean): Finding[] {
  const { name, service, usedBy = [] } = facts;
  const fault = filterFault(facts);
  if (fault === null) return [];
  return usedBy
    .filter(({ value, devices }) => value !== 'Service' && (hasDevices ? devices > 0 : devices === 0))
    .map((use) => FINDING.filterDangling(service?.name ?? fileNameOf(name), fault, use));
}

function deletionFindings({ loaded, service }: DriverFacts): Finding[] {
  return loaded && service?.markedForDeletion ? [FINDING.serviceDeleted(service.name)] : [];
}

/** False if the devices could not be read, because one of them may then use the driver. */
const isUnused = ({ usedBy }: DriverFacts): boolean => usedBy?.length === 0;

export function findingsOf(facts: DriverFacts): Finding[] {
  const { loaded, service, nextBoot } = facts;
  return [
    ...(service ? serviceFindings(service) : []),
    ...(loaded ? loadedFindings(facts, loaded) : []),
    ...(isUnused(facts) ? [] : deletionFindings(facts)),
    ...(nextBoot ? renameFindings(facts, nextBoot) : []),
    ...filterFindings(facts, true),
  ];
}

/**
 * The findings that affect no present device, and that healthy machines have. Windows itself ships a class filter with
 * no service, and some programs delete their driver's service at every start. `inspect` reports these as findings,
 * and `check` only names them.
 */
export function harmlessFindingsOf(facts: DriverFacts): Finding[] {
  return [...(isUnused(facts) ? deletionFindings(facts) : []), ...filterFindings(facts, false)];
}
