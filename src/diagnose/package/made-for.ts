// Says which versions of Windows a package was made for, by its INF's decorations, its catalog's systems and its
// framework versions. None of these is a finding, because the Windows that it is meant for is not known here.
//
// The tables follow Microsoft's "INF Manufacturer section", "Inf2Cat", "KMDF version history" and
// "UMDF version history".
import { addTo } from '../../base/collections.js';
import { foldCase } from '../../base/text.js';
import { type InfArchitecture, uniqueNames } from '../../formats/inf/install-sections.js';
import type { PlanFacts } from './package-facts.js';
import type { PackageTarget } from './package-report.js';

/** A version of Windows as one number that sorts. */
const versionNumber = (major: number, minor = 0, build = 0): number => (major * 100 + minor) * 1e6 + build;

interface WindowsRelease {
  name: string;
  version: number;
  /** How a catalog's systems name it, without the architecture. */
  inCatalog?: string;
  /** The minor version of the KMDF that came with it. From Windows 10 on, UMDF 2 has the same one. */
  framework?: number;
}

const RELEASES: WindowsRelease[] = [
  { name: '2000', version: versionNumber(5), inCatalog: '2000' },
  { name: 'XP', version: versionNumber(5, 1), inCatalog: 'XP' },
  { name: 'Server 2003', version: versionNumber(5, 2), inCatalog: 'SERVER2003' },
  { name: 'Vista', version: versionNumber(6), inCatalog: 'VISTA', framework: 5 },
  { name: 'Vista SP1', version: versionNumber(6, 0, 6001), framework: 7 },
  { name: '7', version: versionNumber(6, 1), inCatalog: '7', framework: 9 },
  { name: '8', version: versionNumber(6, 2), inCatalog: '8', framework: 11 },
  { name: '8.1', version: versionNumber(6, 3), inCatalog: 'V63', framework: 13 },
  { name: '10', version: versionNumber(10), inCatalog: 'V100', framework: 15 },
  { name: '10 1511', version: versionNumber(10, 0, 10586), framework: 17 },
  { name: '10 1607', version: versionNumber(10, 0, 14393), inCatalog: 'V100RS1', framework: 19 },
  { name: '10 1703', version: versionNumber(10, 0, 15063), inCatalog: 'V100RS2', framework: 21 },
  { name: '10 1709', version: versionNumber(10, 0, 16299), inCatalog: 'V100RS3', framework: 23 },
  { name: '10 1803', version: versionNumber(10, 0, 17134), inCatalog: 'V100RS4', framework: 25 },
  { name: '10 1809', version: versionNumber(10, 0, 17763), inCatalog: 'V100RS5', framework: 27 },
  { name: '10 1903', version: versionNumber(10, 0, 18362), inCatalog: 'V10019H1', framework: 29 },
  { name: '10 2004', version: versionNumber(10, 0, 19041), inCatalog: 'V100VB', framework: 31 },
  { name: 'Server 2022', version: versionNumber(10, 0, 20348), framework: 33 },
  { name: '11', version: versionNumber(10, 0, 22000), inCatalog: 'V10021H2' },
  { name: '11 22H2', version: versionNumber(10, 0, 22621), inCatalog: 'V10022H2' },
  { name: '11 24H2', version: versionNumber(10, 0, 26100), inCatalog: 'V10024H2' },
];

const SERVERS_IN_CATALOG = new Map([
  ['SERVER2008', 'Server 2008'],
  ['SERVER2008R2', 'Server 2008 R2'],
  ['SERVER2012', 'Server 2012'],
  ['V63SERVER', 'Server 2012 R2'],
]);

// The INF

/** `NT<architecture>.<major>.<minor>.<product type>.<suite mask>.<build>`, in which every part is optional. */
function parseDecoration(decoration: string): { version: number; name: string; isForAllEditions: boolean } {
  const [, major = 0, minor = 0, productType, suiteMask, build = 0] = decoration
    .split('.')
    .map((part) => Number(part) || 0);
  const version = versionNumber(major, minor, build);
  const known = RELEASES.find((release) => release.version === version)?.name;
  const name = known ?? (build > 0 ? `build ${build}` : `NT ${major}.${minor}`);
  return { version, name: `Windows ${name}`, isForAllEditions: !productType && !suiteMask };
}

const byVersion = (decorations: readonly string[]): ReturnType<typeof parseDecoration>[] =>
  decorations.map(parseDecoration).sort((a, b) => a.version - b.version);

function describeVersions({ decorations, emptyDecorations }: PlanFacts): string {
  const supported = byVersion(decorations);
  const [oldest] = supported;
  const newest = supported.at(-1)?.version ?? 0;
  const end = byVersion(emptyDecorations).find((empty) => empty.version > newest && empty.isForAllEditions);
  if (!oldest || oldest.version === 0)
    return end ? `any version before ${end.name}` : 'any version of Windows';
  return `${oldest.name} and later${end ? `, but before ${end.name}` : ''}`;
}

function infTarget(plans: readonly PlanFacts[]): PackageTarget[] {
  const named = ({ decorations }: PlanFacts): string[] => decorations.filter((each) => each !== '');
  const parts = plans.map((plan) => {
    const spelled = named(plan).length > 0 ? ` (${named(plan).join(', ')})` : '';
    return `${plan.architecture}: ${describeVersions(plan)}${spelled}`;
  });
  const values = uniqueNames(plans.flatMap(named));
  return plans.length > 0 ? [{ source: 'inf', values, summary: parts.join('; ') }] : [];
}

// The catalog

const ARCHITECTURE_IN_SYSTEM = /X86|X64|IA64|ARM64|ARM/;

/** Reads a name such as `7X64` or `_v100_ARM64_RS5`. One that is known and has no architecture is for x86. */
function parseSystem(system: string): { name: string; architecture: InfArchitecture | null } {
  const folded = foldCase(system).replaceAll('_', '');
  const release = folded.replace(ARCHITECTURE_IN_SYSTEM, '');
  const known =
    RELEASES.find(({ inCatalog }) => inCatalog === release)?.name ?? SERVERS_IN_CATALOG.get(release);
  const named = ARCHITECTURE_IN_SYSTEM.exec(folded)?.[0].toLowerCase() as InfArchitecture | undefined;
  return { name: known ? `Windows ${known}` : system, architecture: named ?? (known ? 'x86' : null) };
}

const systemsOf = ({ catalog }: PlanFacts): string[] =>
  catalog?.status === 'present' ? catalog.catalog.operatingSystems : [];

/** The architectures whose catalog names its systems, and names only systems of other architectures. */
export function architecturesOutsideCatalog(plans: readonly PlanFacts[]): InfArchitecture[] {
  const isOutside = (plan: PlanFacts): boolean => {
    const named = systemsOf(plan).map((system) => parseSystem(system).architecture);
    return named.length > 0 && !named.includes(null) && !named.includes(plan.architecture);
  };
  return plans.filter(isOutside).map(({ architecture }) => architecture);
}

function catalogTarget(plans: readonly PlanFacts[]): PackageTarget[] {
  const values = uniqueNames(plans.flatMap(systemsOf));
  if (values.length === 0) return [];
  const namesByArchitecture = new Map<string, string[]>();
  for (const { name, architecture } of values.map(parseSystem))
    addTo(namesByArchitecture, architecture ?? 'other', name);
  const systems = [...namesByArchitecture].map(
    ([architecture, names]) => `${architecture}: ${names.join(', ')}`,
  );
  const outside = architecturesOutsideCatalog(plans);
  const mismatch = outside.length > 0 ? `. But the INF is for ${outside.join(', ')}` : '';
  return [{ source: 'catalog', values, summary: systems.join('; ') + mismatch }];
}

// The driver frameworks

/** Up to KMDF 1.11 and for UMDF 1, a co-installer could bring the framework to an older Windows. */
const FIRST_FRAMEWORK_WITHOUT_COINSTALLER = 13;

function releaseWithFramework(source: 'kmdf' | 'umdf', version: string): WindowsRelease | undefined {
  const [major, minor = NaN] = version.split('.').map(Number);
  // UMDF 2.0 came with KMDF 1.13, and has had KMDF's minor version since.
  const kmdfMinor = source === 'umdf' && major === 2 && minor === 0 ? 13 : minor;
  return RELEASES.find(({ framework }) => framework === kmdfMinor);
}

function frameworkTarget(source: 'kmdf' | 'umdf', plans: readonly PlanFacts[]): PackageTarget[] {
  const values = uniqueNames(plans.flatMap((plan) => plan[`${source}Versions`]));
  if (values.length === 0) return [];
  const oldestAllowed = byVersion(plans.flatMap(({ decorations }) => decorations))[0]?.version ?? 0;
  const parts = values.map((version) => {
    const release = releaseWithFramework(source, version);
    if (!release) return version;
    const windows = release.name === 'Server 2022' ? '11 and Server 2022' : release.name;
    const mayFail =
      oldestAllowed < release.version && (release.framework ?? 0) >= FIRST_FRAMEWORK_WITHOUT_COINSTALLER;
    const warning = mayFail ? '. The INF also allows older Windows, where the driver may not load' : '';
    return `${version}, which came with Windows ${windows}${warning}`;
  });
  return [{ source, values, summary: parts.join('; ') }];
}

export function targetsOf(plans: readonly PlanFacts[]): PackageTarget[] {
  return [
    ...infTarget(plans),
    ...catalogTarget(plans),
    ...frameworkTarget('kmdf', plans),
    ...frameworkTarget('umdf', plans),
  ];
}
