// The checks of `doctor`. Each takes the facts that doctor.ts has gathered, and gives a status, a message and the steps
// that would fix a failure. They are pure functions, so that every combination of facts can be tested.
import type { ErrorCode } from '../base/errors.js';
import { OLDEST_BUILD, OLDEST_FULL_BUILD } from '../base/helper-names.js';
import { version } from '../base/package-info.js';
import { PROTOCOL_VERSION } from '../loaded/helper/protocol.js';
import type { Architecture } from '../model/driver-file.js';
import type { BootSecurity } from '../windows/boot-security.js';
import { type NextStep, STEP, putInOrder, stepsToTurnOffSecureBoot } from './next-steps.js';

/** A point on which the helper and the module list give different answers. */
export interface Disagreement {
  /** The driver object's name. */
  name: string;
  message: string;
}

/** `foreign` means that another product has the helper's service name or file name. */
export type HelperServiceState =
  'absent' | 'foreign' | 'stopped' | 'disabled' | 'stop-pending' | 'deleted' | 'running';

/** What this Windows' module list holds. */
export interface ModuleListSummary {
  images: number;
  /** Some versions of Windows give every timestamp as zero. Builds are then compared by checksum and size. */
  imagesWithTimestamp: number;
}

/** What the doctor could learn. Null always means "could not be read". */
export interface DoctorFacts extends BootSecurity {
  windowsBuild: number | null;
  architecture: Architecture | null;
  /** Whether there is a helper for that architecture, in the package or installed. */
  hasHelperFile: boolean;
  elevated: boolean | null;
  service: HelperServiceState | null;
  helper: { version: string; protocol: number } | null;
  /** The result of the self-test: the helper's own path, or the error. */
  query: { path: string } | { code: ErrorCode; message: string };
  /** Whether the build that the helper reads from its own image in memory is that of its file. */
  ownBuild: { problem: string | null } | null;
  moduleList: ModuleListSummary | { problem: string };
  /** Null unless both sources answered. */
  disagreements: Disagreement[] | null;
}

export type CheckName =
  | 'windows'
  | 'architecture'
  | 'elevation'
  | 'secure-boot'
  | 'test-signing'
  | 'memory-integrity'
  | 'service'
  | 'version'
  | 'query'
  | 'own-build'
  | 'module-list'
  | 'agreement';

export interface DoctorCheck {
  name: CheckName;
  status: 'ok' | 'failed' | 'unknown';
  message: string;
  /** Never empty for a failed check. */
  steps: NextStep[];
}

export interface Diagnosis {
  /** Whether the helper answered and no check failed. */
  ready: boolean;
  checks: DoctorCheck[];
  /** The steps of all checks, each once, in the order to take them. */
  nextSteps: NextStep[];
  /** Where the helper's answers and the module list differ. */
  disagreements?: Disagreement[];
  /** Null if Windows did not give its module list. */
  moduleList?: ModuleListSummary | null;
  /** For a bug report. */
  versions?: { driverpath: string; node: string; windows: string | null };
}

type CheckResult = Omit<DoctorCheck, 'name'>;

const ok = (message: string): CheckResult => ({ status: 'ok', message, steps: [] });
const unknown = (message: string): CheckResult => ({ status: 'unknown', message, steps: [] });
const failed = (message: string, ...steps: NextStep[]): CheckResult => ({ status: 'failed', message, steps });

/** If the helper is loaded, the boot settings did not stop it, whatever they are. */
const isLoaded = ({ service, query }: DoctorFacts): boolean => service === 'running' || 'path' in query;

function checkWindows({ windowsBuild: build }: DoctorFacts): CheckResult {
  if (build === null) return unknown('The Windows build could not be read.');
  if (build >= OLDEST_FULL_BUILD) return ok(`Build ${build}.`);
  const limit =
    build < OLDEST_BUILD ? 'The helper needs Windows 10' : "Other drivers' paths need Windows 10 1709";
  return failed(`Build ${build}. ${limit} or later.`, STEP.useModuleList);
}

function checkArchitecture(facts: DoctorFacts): CheckResult {
  const { architecture, hasHelperFile } = facts;
  if (architecture === null || architecture === 'unknown')
    return unknown('The architecture could not be read.');
  if (hasHelperFile || isLoaded(facts)) return ok(`${architecture}.`);
  return failed(`The package has no helper for ${architecture}, and drivers are never emulated.`, STEP.build);
}

function checkElevation({ elevated }: DoctorFacts): CheckResult {
  if (elevated === null) return unknown("The process's rights could not be read.");
  return elevated
    ? ok('Running as an administrator.')
    : failed('Not running as an administrator.', STEP.elevate);
}

function checkSecureBoot(facts: DoctorFacts): CheckResult {
  if (facts.secureBoot === null) return unknown('Could not be read. Test signing needs it off.');
  if (!facts.secureBoot) return ok('Off.');
  if (isLoaded(facts) || facts.testSigningActive)
    return ok('On, but it does not keep the helper from loading.');
  return failed(
    'On, as it should be unless this is a test machine. The helper needs it off.',
    ...stepsToTurnOffSecureBoot(facts.hyperVName),
  );
}

function checkTestSigning(facts: DoctorFacts): CheckResult {
  const { testSigningActive: active, testSigningSet: set } = facts;
  if (active === null) return unknown('Could not be read.');
  if (active) return ok(set === false ? 'On, but it will be off after the next boot.' : 'On.');
  if (isLoaded(facts)) return ok('Off, but the helper is loaded anyway.');
  if (set) return failed('Set, but it stays off until Windows restarts with Secure Boot off.', STEP.reboot);
  const message = set === null ? 'Off. Whether it is set for the next boot could not be read.' : 'Off.';
  const secureBootSteps = facts.secureBoot === null ? [STEP.turnOffSecureBootIfOn] : [];
  return failed(message, STEP.suspendBitLocker, ...secureBootSteps, STEP.turnOnTestSigning, STEP.reboot);
}

function checkMemoryIntegrity({ memoryIntegrity }: DoctorFacts): CheckResult {
  if (memoryIntegrity === null) return unknown('Could not be read.');
  return ok(
    memoryIntegrity ? 'On. In test mode it allows a test-signed helper, but not an unsigned one.' : 'Off.',
  );
}

const SERVICE_RESULTS: Record<HelperServiceState, CheckResult> = {
  running: ok('Running.'),
  absent: failed('Not installed.', STEP.install),
  stopped: failed('Stopped, as it is after every reboot.', STEP.install),
  disabled: failed('Disabled, so a start fails with error 1058.', STEP.install),
  'stop-pending': failed('Stopping, but a program still has it open.', STEP.closePrograms, STEP.install),
  deleted: failed('Deleted, but a program still has it open (error 1072).', STEP.closePrograms, STEP.install),
  foreign: failed(
    "Another product has the helper's service name or file name.",
    STEP.lookAtOtherProduct,
    STEP.install,
  ),
};

function checkService({ service }: DoctorFacts): CheckResult {
  return service === null ? unknown('The service could not be read.') : SERVICE_RESULTS[service];
}

function checkVersion({ helper }: DoctorFacts): CheckResult {
  if (helper === null) return unknown('The helper could not be asked.');
  if (helper.protocol === PROTOCOL_VERSION && helper.version === version) return ok(`${version}.`);
  return failed(
    `The helper is ${helper.version} (protocol ${helper.protocol}); the package is ${version}.`,
    STEP.install,
  );
}

function checkQuery({ query, service, elevated }: DoctorFacts): CheckResult {
  if ('path' in query)
    return ok(`The helper runs from ${query.path}, and finds itself by name and in its listing.`);
  // The error's own message advises installing, which may not be the first step here.
  const message = service === 'absent' ? 'The helper is not installed.' : query.message;
  if (query.code === 'NOT_ELEVATED' || elevated === false) return failed(message, STEP.elevate);
  if (service === 'foreign')
    return failed('The helper cannot be installed while its name is taken.', STEP.install);
  const isBroken = service === 'running' && query.code !== 'HELPER_VERSION_MISMATCH';
  return failed(message, ...(isBroken ? [STEP.uninstall, STEP.report] : []), STEP.install);
}

function checkOwnBuild({ ownBuild }: DoctorFacts): CheckResult {
  if (ownBuild === null) return unknown('The helper could not be asked.');
  return ownBuild.problem === null
    ? ok('The helper in memory matches its file.')
    : failed(ownBuild.problem, STEP.install, STEP.report);
}

function describeTimestamps({ images, imagesWithTimestamp }: ModuleListSummary): string {
  if (imagesWithTimestamp === 0)
    return 'Every timestamp is zero, so builds are compared by checksum and size.';
  return imagesWithTimestamp === images
    ? 'Each has a timestamp.'
    : `${imagesWithTimestamp} of them have a timestamp.`;
}

function checkModuleList({ moduleList, elevated }: DoctorFacts): CheckResult {
  if ('images' in moduleList)
    return ok(`${moduleList.images} images, including the kernel. ${describeTimestamps(moduleList)}`);
  return failed(moduleList.problem, elevated === false ? STEP.elevate : STEP.report);
}

function checkAgreement({ disagreements }: DoctorFacts): CheckResult {
  if (disagreements === null) return unknown('It needs answers from both the helper and the module list.');
  const [first, ...rest] = disagreements;
  if (first === undefined) return ok('The helper and the module list agree.');
  const more = rest.length > 0 ? ` --json lists ${rest.length} more.` : '';
  return failed(`${first.name}: ${first.message}${more}`, STEP.report);
}

/** A check comes after those that it depends on. */
const CHECKS: [CheckName, (facts: DoctorFacts) => CheckResult][] = [
  ['windows', checkWindows],
  ['architecture', checkArchitecture],
  ['elevation', checkElevation],
  ['secure-boot', checkSecureBoot],
  ['test-signing', checkTestSigning],
  ['memory-integrity', checkMemoryIntegrity],
  ['service', checkService],
  ['version', checkVersion],
  ['query', checkQuery],
  ['own-build', checkOwnBuild],
  ['module-list', checkModuleList],
  ['agreement', checkAgreement],
];

export function diagnose(facts: DoctorFacts): Diagnosis {
  const checks = CHECKS.map(([name, check]) => ({ name, ...check(facts) }));
  return {
    ready: checks.every(({ status }) => status !== 'failed'),
    checks,
    nextSteps: putInOrder(checks.flatMap(({ steps }) => steps)),
    disagreements: facts.disagreements ?? [],
    moduleList: 'images' in facts.moduleList ? facts.moduleList : null,
  };
}
