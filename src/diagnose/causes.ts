// Explains why a driver is not loaded (`inspect`), and why another build of it is loaded than the one that the user
// expects (`verify`). A cause is not a finding: most drivers that are not loaded are healthy. Each message says what
// the facts show and then what to do. These functions are pure; src/loaded gathers the facts.
import { asArgument } from '../base/command-line.js';
import { fileNameOf } from '../base/kernel-path.js';
import { CODE_INTEGRITY_LOG, DRIVER_POLICY, explainStartError } from '../base/status-codes.js';
import { foldCase } from '../base/text.js';
import type { SnapshotMachine } from '../formats/snapshot/snapshot.js';
import type { ListedDriver } from '../loaded/listed-driver.js';
import { isSameBuild } from '../model/compare-builds.js';
import type { DriverFile, DriverFileHeaders } from '../model/driver-file.js';
import type { DriverRecord, MissingImports, StoreCopy } from '../model/driver.js';
import type { Cause } from '../model/finding.js';
import { signatureGrade } from '../model/signature.js';

const MAX_ROUTINES_NAMED = 5;

const cause = (code: Cause['code'], message: string): Cause => ({ code, message });

const describePackage = ({ publishedName, inf, folder, version, date }: StoreCopy): string =>
  `${publishedName ?? inf ?? folder} (${[version ?? 'no version', date ?? 'no date'].join(', ')})`;

function describeRoutines(routines: MissingImports['routines']): string {
  const named = routines
    .slice(0, MAX_ROUTINES_NAMED)
    .map((routine) => (typeof routine === 'number' ? `ordinal ${routine}` : routine));
  const others = routines.length - named.length;
  return `${named.join(', ')}${others > 0 ? ` and ${others} more (--json lists them)` : ''}`;
}

const CAUSE = {
  disabled: (): Cause =>
    cause('DISABLED', 'Its service is disabled. Give it another start type with "sc.exe config".'),
  serviceDeleted: (): Cause =>
    cause('SERVICE_DELETED', 'Its service is marked for deletion. Reboot, then install the driver again.'),
  noService: (): Cause => cause('NO_SERVICE', 'No driver service has this name. Install the driver again.'),
  fileGone: (path: string): Cause =>
    cause('FILE_GONE', `Its file, ${path}, is gone. Install the driver again.`),
  imagePathMalformed: (): Cause =>
    cause('IMAGE_PATH_MALFORMED', 'Windows cannot follow its ImagePath. Set it to the plain path.'),
  wrongArchitecture: (file: string, machine: string): Cause =>
    cause(
      'WRONG_ARCHITECTURE',
      `The file is for ${file} and the machine is ${machine}. Drivers are never emulated: use the ${machine} build.`,
    ),
  unsigned: (): Cause =>
    cause(
      'UNSIGNED',
      'It is unsigned, and 64-bit Windows loads no unsigned driver, in test mode or not. Sign it.',
    ),
  signatureInvalid: (reason: string): Cause =>
    cause('SIGNATURE_INVALID', `Its signature is invalid. ${reason} Sign it again, or reinstall it.`),
  testSigned: (isKnownOff: boolean): Cause =>
    cause(
      'TEST_SIGNED',
      `It is test-signed, and test signing ${isKnownOff ? 'is' : 'may be'} off. Run "bcdedit /set testsigning on" and reboot, or use a build that Microsoft signed.`,
    ),
  notSignedByMicrosoft: (): Cause =>
    cause(
      'NOT_SIGNED_BY_MICROSOFT',
      `Microsoft has not signed it, and outside test mode Windows requires that of a new driver. ${DRIVER_POLICY} Ask its vendor for a build that Microsoft has signed.`,
    ),
  hvciIncompatible: (problems: readonly string[]): Cause =>
    cause(
      'HVCI_INCOMPATIBLE',
      `Memory integrity is on, and refuses it. ${problems.join(' ')} Use a newer build.`,
    ),
  importMissing: ({ library, routines }: MissingImports): Cause =>
    cause(
      'IMPORT_MISSING',
      `It imports ${describeRoutines(routines)}, which ${library} does not export. ` +
        'Use a build of the driver that was made for this machine, or update Windows or the product that owns that file.',
    ),
  nameInUse: (path: string): Cause =>
    cause(
      'NAME_IN_USE',
      `${path} is loaded, and Windows loads no second image of that file name. Stop that driver, or rename this file.`,
    ),
  lastStartFailed: (win32Error: number): Cause =>
    cause('LAST_START_FAILED', `Its last start failed. ${explainStartError(win32Error)}`),
  noneShown: (startsOnDemand: boolean): Cause =>
    cause(
      'NONE_SHOWN',
      `No cause was found.${startsOnDemand ? ' It starts on demand, so perhaps no program or device has asked for it.' : ''} ` +
        `In Event Viewer read ${CODE_INTEGRITY_LOG} and the System log; for a device, read %SystemRoot%\\INF\\setupapi.dev.log.`,
    ),

  queued: (loadsEarly: boolean): Cause =>
    cause(
      'REBOOT_PENDING',
      `Your build waits to replace the driver's file at the next boot. ${loadsEarly ? 'Windows loads this driver before that, so reboot twice.' : 'Reboot.'}`,
    ),
  notRestarted: (path: string): Cause =>
    cause(
      'NOT_RESTARTED',
      `Your build is in place at ${path}, but the driver was loaded before it got there. Restart the driver, or reboot.`,
    ),
  otherPackage: (yours: StoreCopy, kept: StoreCopy | null): Cause =>
    cause(
      'OTHER_PACKAGE',
      `Your build is in the driver store as ${describePackage(yours)}, but Windows runs ${kept ? describePackage(kept) : 'another'}. ` +
        (kept?.publishedName
          ? `Raise your DriverVer, or remove that package with "pnputil /delete-driver ${asArgument(kept.publishedName, 'oemNN.inf')} /uninstall".`
          : 'Raise your DriverVer, or choose your package in Device Manager.'),
    ),
};

function architectureCauses(file: DriverFileHeaders, machine: SnapshotMachine): Cause[] {
  const fits = [file.architecture, 'unknown'].includes(machine.architecture);
  return fits ? [] : [CAUSE.wrongArchitecture(file.architecture, machine.architecture)];
}

function signatureCauses({ trust, signatures }: DriverFile, { testSigning }: SnapshotMachine): Cause[] {
  if (trust.status === 'unsigned') return [CAUSE.unsigned()];
  if (trust.status === 'invalid') return [CAUSE.signatureInvalid(trust.reason ?? '')];
  if (testSigning || trust.catalogSigners === null) return [];
  const grade = signatureGrade([...signatures, ...(trust.catalogSigners ?? [])]);
  if (grade === 'test') return [CAUSE.testSigned(testSigning === false)];
  return grade === 'vendor' ? [CAUSE.notSignedByMicrosoft()] : [];
}

function fileCauses(file: DriverFile, machine: SnapshotMachine): Cause[] {
  const { hvciProblems = [] } = file;
  return [
    ...architectureCauses(file, machine),
    ...signatureCauses(file, machine),
    ...(machine.memoryIntegrity && hvciProblems.length > 0 ? [CAUSE.hvciIncompatible(hvciProblems)] : []),
  ];
}

/** Every cause that the facts show, or else `NONE_SHOWN`. `loaded` holds the drivers that are loaded. */
export function whyNotLoaded(
  { service, file, fileProblem, missingImports = [] }: DriverRecord,
  machine: SnapshotMachine,
  loaded: readonly ListedDriver[],
): Cause[] {
  if (service === null) return [CAUSE.noService()];
  const { path, imagePath, startType, lastError } = service;
  const fileName = foldCase(fileNameOf(path ?? ''));
  // The same path is no conflict: two services may share one file, which is then loaded once for both.
  const sameFileName = loaded.find(
    (each) =>
      each.ntPath !== null &&
      foldCase(fileNameOf(each.ntPath)) === fileName &&
      foldCase(each.path ?? '') !== foldCase(path ?? ''),
  );
  const causes = [
    ...(startType === 'disabled' ? [CAUSE.disabled()] : []),
    ...(service.markedForDeletion ? [CAUSE.serviceDeleted()] : []),
    ...(imagePath !== null && (path === null || imagePath.includes('"')) ? [CAUSE.imagePathMalformed()] : []),
    ...(fileProblem?.kind === 'missing' ? [CAUSE.fileGone(path ?? '')] : []),
    ...(file ? fileCauses(file, machine) : []),
    ...missingImports.map(CAUSE.importMissing),
    ...(sameFileName ? [CAUSE.nameInUse(sameFileName.path ?? sameFileName.name)] : []),
    ...(lastError === undefined ? [] : [CAUSE.lastStartFailed(lastError)]),
  ];
  return causes.length > 0 ? causes : [CAUSE.noneShown(startType === 'demand')];
}

/** Explains why `wanted` is not running, by finding where it is on the machine. Null if it is not found. */
export function whyAnotherBuild(
  { nextBoot, file, package: own = null, otherCopies = [] }: DriverRecord<DriverFileHeaders>,
  wanted: DriverFileHeaders,
  machine: SnapshotMachine,
): Cause | null {
  const [wrongArchitecture] = architectureCauses(wanted, machine);
  if (wrongArchitecture) return wrongArchitecture;
  if (nextBoot?.path && isSameBuild(nextBoot.afterwards?.build, wanted.build)) return CAUSE.queued(true);
  if (nextBoot?.currentPath && isSameBuild(nextBoot.build, wanted.build))
    return nextBoot.currentPath === nextBoot.path
      ? CAUSE.notRestarted(nextBoot.currentPath)
      : CAUSE.queued(false);
  if (nextBoot === undefined && file && isSameBuild(file.build, wanted.build))
    return CAUSE.notRestarted(file.path);
  const stored = otherCopies.find(({ build }) => isSameBuild(build, wanted.build));
  return stored ? CAUSE.otherPackage(stored, own) : null;
}
