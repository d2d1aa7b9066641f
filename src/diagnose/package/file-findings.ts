// Judges one file of a package: whether it is there, whether its catalogs list it, and for a driver whether it can
// load. It only looks at facts that were gathered before.
import { fileNameOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { Blocklist } from '../../formats/blocklist/blocklist.js';
import type { InfArchitecture } from '../../formats/inf/install-sections.js';
import { changedAfterSigning } from '../../model/signature.js';
import { matchFile } from '../blocklist/match.js';
import { FINDING } from '../findings.js';
import { runsOn } from './architectures.js';
import { FILE, NOT_IN_CATALOG, SIGNATURE } from './messages.js';
import type { CatalogFacts, FileFacts, PresentCatalog, PresentFile } from './package-facts.js';
import { type ImageFacts, isListed } from './package-reader.js';
import type { PackageFile, PackageFinding } from './package-report.js';

/** A file, and all that the judged plans do with it. */
export interface UsedFile {
  facts: FileFacts;
  installedAs: string[];
  architectures: InfArchitecture[];
  /** The architectures on which the kernel loads it. Empty if it is not a driver. */
  driverOn: InfArchitecture[];
  isBootStart: boolean;
  /** One for each of `architectures`, and null where the INF names none. */
  catalogs: (CatalogFacts | null)[];
  mayComeWithWindows: boolean;
}

const readableCatalogs = ({ catalogs }: UsedFile): PresentCatalog[] =>
  [...new Set(catalogs)].filter((catalog) => catalog?.status === 'present');

const listsName = (catalog: PresentCatalog, name: string): boolean =>
  catalog.memberNames.has(foldCase(fileNameOf(name)));

/** A file that the package's own catalog names was meant to be in the package. */
function comesWithWindows(used: UsedFile): boolean {
  const { facts, mayComeWithWindows } = used;
  return (
    facts.status === 'missing' &&
    mayComeWithWindows &&
    !readableCatalogs(used).some((catalog) => listsName(catalog, facts.name))
  );
}

/** Null where there is no file or no catalog to compare. */
export function isInCatalog(used: UsedFile): boolean | null {
  const { facts, catalogs } = used;
  if (facts.status !== 'present') return null;
  if (readableCatalogs(used).some((catalog) => !isListed(facts, catalog)))
    return facts.isSignedCabinet ? null : false;
  return catalogs.every((catalog) => catalog?.status === 'present') ? true : null;
}

export function describeFile(used: UsedFile, withDetails: boolean): PackageFile {
  const { facts, installedAs, architectures } = used;
  const present = facts.status === 'present' ? facts : null;
  return {
    name: facts.name,
    path: present?.path ?? null,
    status: comesWithWindows(used) ? 'windows' : facts.status,
    installedAs,
    architectures,
    inCatalog: isInCatalog(used),
    version: present?.image?.headers.version?.fileVersion ?? null,
    file: (withDetails ? present?.image?.details : null) ?? null,
  };
}

function whyNotListed(
  used: UsedFile,
  file: FileFacts & PresentFile,
  catalog: PresentCatalog,
): PackageFinding {
  const { name } = file;
  if (file.isSignedCabinet) return NOT_IN_CATALOG.signedCabinet(name);
  const architectures = used.architectures.filter((_, index) => used.catalogs[index] === catalog);
  const isOneOfSeveral = architectures.length < used.architectures.length;
  const which = isOneOfSeveral ? `its catalog for ${architectures.join(', ')}` : 'its catalog';
  const changes = file.textChanges.get(catalog);
  if (changes) return NOT_IN_CATALOG.onlyTextChanged(name, which, changes);
  return (listsName(catalog, name) ? NOT_IN_CATALOG.listedWithOtherHash : NOT_IN_CATALOG.notListed)(
    name,
    which,
  );
}

/** Windows goes by the catalog for a file that it lists, so that file's own signature may be stale or unreadable. */
function embeddedSignatureFindings(used: UsedFile, { signing }: ImageFacts): PackageFinding[] {
  if (!signing) return [];
  const { name } = used.facts;
  const isCovered = isInCatalog(used) === true;
  if (isCovered && changedAfterSigning(signing.signatures))
    return used.isBootStart ? [SIGNATURE.staleInBootDriver(name)] : [];
  if (isCovered && used.driverOn.length === 0) return [];
  if (signing.trust.status === 'invalid') return [SIGNATURE.invalid(name, signing.trust.reason)];
  const unread = signing.signatures.find(({ problem }) => problem !== null);
  return unread && (!isCovered || used.isBootStart) ? [SIGNATURE.notChecked(name, unread.problem)] : [];
}

function driverFindings({ driverOn }: UsedFile, facts: FileFacts & PresentFile): PackageFinding[] {
  const { name, image, whyNotPe } = facts;
  if (driverOn.length === 0) return [];
  if (!image) return [FILE.unreadable(name, whyNotPe ?? 'It is not a PE file.')];
  const { architecture, hvciProblems = [] } = image.headers;
  const unfit = driverOn.filter((each) => !runsOn(facts, each));
  return [
    ...(unfit.length > 0 ? [FILE.wrongArchitecture(name, architecture, unfit)] : []),
    ...(hvciProblems.length > 0 ? [FILE.refusedByMemoryIntegrity(name, hvciProblems)] : []),
  ];
}

/** `codePage` is the one that was guessed for the INF, if any. */
export function fileFindings(used: UsedFile, codePage: number | null): PackageFinding[] {
  const { facts } = used;
  switch (facts.status) {
    case 'missing':
      return comesWithWindows(used) ? [] : [FILE.missing(facts.name, codePage)];
    case 'outside':
      return [
        facts.by === 'link'
          ? FILE.linkLeadsOutside(facts.name)
          : FILE.pathLeadsOutside(facts.name, 'PACKAGE_FILE_MISSING'),
      ];
    case 'packed':
      return [
        'cabinet' in facts
          ? FILE.inCabinet(facts.name, facts.cabinet)
          : FILE.notExpanded(facts.name, facts.why),
      ];
    case 'unreadable':
      return [FILE.unreadable(facts.name, facts.why)];
    case 'present':
      return [
        ...readableCatalogs(used)
          .filter((catalog) => !isListed(facts, catalog))
          .map((catalog) => whyNotListed(used, facts, catalog)),
        ...(facts.image ? embeddedSignatureFindings(used, facts.image) : []),
        ...driverFindings(used, facts),
      ];
  }
}

/** A driver that is only copied still counts: something may load it later. */
function isKernelCode({ facts, driverOn, installedAs }: UsedFile): boolean {
  if (driverOn.length > 0 || installedAs.some((name) => /\.sys$/i.test(name))) return true;
  return facts.status === 'present' && (facts.image?.imports ?? []).some((name) => KERNEL_MODULE.test(name));
}

const KERNEL_MODULE = /^ntoskrnl\.exe$|^hal\.dll$|\.sys$/i;

/** A policy's driver rules apply to kernel code alone. A list of hashes names exact files, of whatever kind. */
export function blocklistFindings(used: UsedFile, lists: readonly Blocklist[]): PackageFinding[] {
  const { facts } = used;
  const { name } = facts;
  const file = facts.status === 'present' ? facts.image?.details : null;
  const isKernel = isKernelCode(used);
  if (!file) {
    if (!isKernel || comesWithWindows(used)) return [];
    const unchecked = FINDING.blocklistUnchecked(`${name} could not be read, so it may be on the blocklist.`);
    return [{ ...unchecked, file: name } as PackageFinding];
  }
  const catalogs = readableCatalogs(used);
  const listedBy = isInCatalog(used) ? catalogs.flatMap(({ catalog }) => catalog.signatures) : undefined;
  // Without a catalog that can be read, one of the file's signers may be unknown.
  const catalogSigners = catalogs.length === 0 ? null : listedBy;
  const applicable = lists.filter(({ policy }) => isKernel || policy === undefined);
  return matchFile(applicable, file, catalogSigners).map(
    (found) => ({ ...found, file: name }) as PackageFinding,
  );
}
