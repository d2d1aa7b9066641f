// Decides which architectures a package's folder is judged for, and which of its files are drivers.
//
// Vendors write one INF for several architectures, and ship it in a separate folder for each. The files of the other
// architectures are then absent on purpose, and must not be reported as missing.
import { addTo } from '../../base/collections.js';
import { fileNameOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { InfArchitecture } from '../../formats/inf/install-sections.js';
import { canonicalFolder } from '../../formats/inf/services.js';
import type { FileFacts, FileUse, PackageFacts, PlanFacts } from './package-facts.js';

const DRIVERS_FOLDER = canonicalFolder('%12%');

/**
 * The files that the kernel will load: those that a driver service runs, and those that they import. Any other file
 * may rightly be for another architecture. A .sys file in the drivers folder also counts if it fits the architecture,
 * since another package's driver may import it, or if the INF has no service that would tell.
 */
export function driversOf({ uses, services, architecture }: PlanFacts): FileUse[] {
  const isLikelyDriver = ({ installedAs, destination, facts }: FileUse): boolean =>
    /\.sys$/i.test(installedAs) &&
    (destination ?? DRIVERS_FOLDER) === DRIVERS_FOLDER &&
    (services.length === 0 || runsOn(facts, architecture) === true);
  const names = new Set([
    ...services.filter(({ isDriver }) => isDriver).map(({ fileName }) => foldCase(fileName)),
    ...uses.filter(isLikelyDriver).map(({ installedAs }) => foldCase(installedAs)),
  ]);
  const usesByName = new Map<string, FileUse[]>();
  for (const use of uses) addTo(usesByName, foldCase(use.installedAs), use);
  const drivers = [];
  // The loop also visits the names that it adds.
  for (const name of names) {
    for (const use of usesByName.get(name) ?? []) {
      drivers.push(use);
      const imports = use.facts.status === 'present' ? use.facts.image?.imports : undefined;
      for (const imported of imports ?? []) names.add(foldCase(imported));
    }
  }
  return drivers;
}

/** Null if the file does not tell. */
export function runsOn(facts: FileFacts, architecture: InfArchitecture): boolean | null {
  if (facts.status !== 'present' || !facts.image) return null;
  return facts.image.headers.architecture === architecture;
}

const isThere = ({ status }: { status: string }): boolean => status !== 'missing';
const isOwnFile = ({ facts, mayComeWithWindows }: FileUse): boolean => !mayComeWithWindows || isThere(facts);

/** The files and the catalog that a plan needs from the folder. */
function partsOf({ uses, catalog }: PlanFacts): { status: string }[] {
  return [...uses.filter(isOwnFile).map(({ facts }) => facts), ...(catalog ? [catalog] : [])];
}

/** The plans for which the folder has a fitting driver or, in a package without drivers, every file. */
function plansWithEvidence(plans: readonly PlanFacts[]): PlanFacts[] {
  if (!plans.flatMap(driversOf).some(isOwnFile)) return plans.filter((plan) => partsOf(plan).every(isThere));
  return plans.filter((plan) => driversOf(plan).some(({ facts }) => runsOn(facts, plan.architecture)));
}

/** Whether the plan copies a file that is gone, that its catalog names, and whose name no other plan uses. */
function hasLostListedFile({ catalog, uses }: PlanFacts, otherPlans: readonly PlanFacts[]): boolean {
  const nameOf = ({ facts }: FileUse): string => foldCase(fileNameOf(facts.name));
  const otherNames = new Set(otherPlans.flatMap((plan) => plan.uses.map(nameOf)));
  return (
    catalog?.status === 'present' &&
    uses.some(
      (use) => !isThere(use.facts) && catalog.memberNames.has(nameOf(use)) && !otherNames.has(nameOf(use)),
    )
  );
}

/**
 * The plans that this folder is meant for. If its files do not show which, all are judged, so that a badly broken
 * package does not pass.
 */
function plansInFolder(plans: readonly PlanFacts[]): readonly PlanFacts[] {
  const evident = plans.length > 1 ? plansWithEvidence(plans) : [];
  if (evident.length === 0) return plans;
  const evidentParts = new Set(evident.flatMap(partsOf));
  const evidentDrivers = new Set(evident.flatMap(driversOf).map(({ facts }) => facts));
  return plans.filter((plan) => {
    if (evident.includes(plan)) return true;
    // One path cannot hold a driver for two architectures.
    const needsOtherBuild = ({ facts }: FileUse): boolean =>
      evidentDrivers.has(facts) && runsOn(facts, plan.architecture) === false;
    if (plan.uses.some(needsOtherBuild)) return false;
    const parts = partsOf(plan);
    return (
      hasLostListedFile(plan, evident) ||
      parts.every(isThere) ||
      parts.some((part) => isThere(part) && !evidentParts.has(part))
    );
  });
}

/** The plans to judge. Empty if the INF installs nothing, or nothing on the architecture that the caller wants. */
export function plansToJudge(facts: PackageFacts, wanted?: InfArchitecture): readonly PlanFacts[] {
  const plansFor = (name: InfArchitecture | null): PlanFacts[] =>
    facts.plans.filter(({ architecture }) => architecture === name);
  if (wanted) return plansFor(wanted);
  // The driver store keeps only the files of its own architecture, while the catalog still names them all.
  const stored = plansFor(facts.storeArchitecture);
  return stored.length > 0 ? stored : plansInFolder(facts.plans);
}
