// Gathers the facts about one driver package: what its INF installs on each architecture, and what its folder holds of
// the catalogs and files for that. They are judged afterwards, in package-findings.ts.
import path from 'node:path';
import { hexDigest } from '../../base/bytes.js';
import { CODE_PAGE_NAMES } from '../../base/code-pages.js';
import { mapConcurrently } from '../../base/concurrency.js';
import { hasCode, orNullOnError } from '../../base/errors.js';
import { foldCase } from '../../base/text.js';
import {
  type Inf,
  type PackageVersion,
  mayBeAnsi,
  packageVersionOf,
  parseInf,
  versionEntry,
} from '../../formats/inf/inf.js';
import { type InstallPlan, type PlannedFile, installPlansOf } from '../../formats/inf/install-plan.js';
import {
  INF_ARCHITECTURES,
  type InfArchitecture,
  PLATFORM_NAMES,
  installNamesOf,
} from '../../formats/inf/install-sections.js';
import { type NotFound, type PackageFolder, joinInfPath } from './package-folder.js';
import {
  type CatalogContents,
  type FileContents,
  type PackageReader,
  isListed,
  plainContents,
} from './package-reader.js';
import { type TextChange, findTextChanges } from './text-changes.js';

export interface PresentFile extends FileContents {
  status: 'present';
  path: string;
  /** For each catalog that lists an earlier form of this text file, what was done to the file since. */
  textChanges: ReadonlyMap<PresentCatalog, TextChange[]>;
}

type PackedFile = { status: 'packed' } & ({ cabinet: string } | { why: string });

/** `name` is the path from the INF's folder, as the INF spells it. */
export type FileFacts = { name: string } & (PresentFile | PackedFile | NotFound);

export interface PresentCatalog extends CatalogContents {
  status: 'present';
}

export type CatalogFacts = { name: string } & (
  PresentCatalog | NotFound | { status: 'invalid'; why: string }
);

/** One copy that a plan makes. Copies of the same file share their `facts`, also between plans. */
export interface FileUse extends Pick<PlannedFile, 'installedAs' | 'destination' | 'mayComeWithWindows'> {
  facts: FileFacts;
}

export interface PlanFacts extends Omit<InstallPlan, 'catalog' | 'files'> {
  /** Null if the INF names none. */
  catalog: CatalogFacts | null;
  uses: FileUse[];
  /** Those of `otherInfs` that are not in the folder. */
  missingInfs: string[];
}

export interface PackageFacts {
  version: PackageVersion;
  codePage: number | null;
  inf: FileFacts & PresentFile;
  plans: PlanFacts[];
  /** The install sections of architectures that have models, but no plan because all of those sections are absent. */
  absentInstallSections: string[];
  /** The catalog in which to look up the INF when no plan is judged. */
  fallbackCatalog: CatalogFacts | null;
  /** Set if the folder is named as in the driver store, from which `pnputil /export-driver` and DISM copy it. */
  storeArchitecture: InfArchitecture | null;
}

const sourceNameOf = ({ folder, name }: PlannedFile): string => joinInfPath([...folder, name]);

const NOT_ASCII = /[\u0080-\uffff]/;

interface ParsedInf {
  inf: Inf;
  plans: InstallPlan[];
  /** These two count the file names in the INF that are not ASCII, and so depend on the code page. */
  namesFound: number;
  namesMissing: number;
}

async function parseAndLookUpNames(
  file: string,
  bytes: Buffer,
  folder: PackageFolder,
  codePage?: number,
): Promise<ParsedInf> {
  const inf = await parseInf(file, bytes, codePage);
  const plans = installPlansOf(inf);
  const locations = await Promise.all(
    plans
      .flatMap(({ files, catalog }) => [
        ...files.map(({ folder: parts, name }) => [...parts, name]),
        [catalog ?? ''],
      ])
      .filter((parts) => parts.some((part) => NOT_ASCII.test(part)))
      .map((parts) => folder.locate(joinInfPath(parts))),
  );
  const namesFound = locations.filter(({ status }) => status === 'found').length;
  return { inf, plans, namesFound, namesMissing: locations.length - namesFound };
}

/** A short text does not show its code page. So use the one in which most of the INF's file names are found. */
async function parseInFittingCodePage(
  file: string,
  bytes: Buffer,
  folder: PackageFolder,
): Promise<ParsedInf> {
  let best = await parseAndLookUpNames(file, bytes, folder);
  for (const codePage of CODE_PAGE_NAMES.keys()) {
    if (best.namesMissing === 0 || !mayBeAnsi(bytes)) break;
    const other = await parseAndLookUpNames(file, bytes, folder, codePage).catch((error: unknown) => {
      if (hasCode(error, 'INVALID_INF')) return null;
      throw error;
    });
    if (other && other.namesFound > best.namesFound) best = other;
  }
  return best;
}

function asUnreadable(error: unknown): { status: 'unreadable'; why: string } {
  if (!hasCode(error, 'FILE_NOT_FOUND', 'FILE_UNREADABLE', 'FILE_TOO_LARGE')) throw error;
  return { status: 'unreadable', why: error.message };
}

async function gatherCatalog(
  reader: PackageReader,
  folder: PackageFolder,
  name: string,
): Promise<CatalogFacts> {
  const location = await folder.locate(joinInfPath([name]));
  if (location.status !== 'found') return { name, ...location };
  try {
    return { name, status: 'present', ...(await reader.catalog(location.path)) };
  } catch (error) {
    if (!hasCode(error, 'INVALID_CATALOG')) return { name, ...asUnreadable(error) };
    return { name, status: 'invalid', why: error.message.replace(location.path, () => name) };
  }
}

function textChangesOf(bytes: Buffer, catalogs: readonly PresentCatalog[]): PresentFile['textChanges'] {
  return new Map(
    catalogs.flatMap((catalog) => {
      const changes = findTextChanges(bytes, (contents) =>
        catalog.algorithms.some((algorithm) => catalog.hashes.has(hexDigest(algorithm, contents))),
      );
      return changes ? [[catalog, changes] as const] : [];
    }),
  );
}

const algorithmsOf = (catalogs: readonly PresentCatalog[]): string[] => [
  ...new Set(catalogs.flatMap(({ algorithms }) => algorithms)),
];

interface PackageCatalogs {
  readable: readonly PresentCatalog[];
  hasEveryCatalog: boolean;
}

async function readPresentFile(
  reader: PackageReader,
  file: string,
  { readable: catalogs, hasEveryCatalog }: PackageCatalogs,
): Promise<PresentFile | PackedFile> {
  const algorithms = algorithmsOf(catalogs);
  let contents = await reader.file(file, { algorithms, signatures: !hasEveryCatalog });
  const lacking = catalogs.filter((catalog) => !isListed(contents, catalog));
  // A file's own signatures only matter if a catalog does not cover it.
  if (lacking.length > 0 && contents.image?.signing === null)
    contents = await reader.file(file, { algorithms, signatures: true });
  if (contents.whyNotExpanded !== null && lacking.length === catalogs.length)
    return { status: 'packed', why: contents.whyNotExpanded };
  // The cause is optional. For a text file over the size limit of an INF, none is looked for.
  const changes =
    contents.mayBeText && lacking.length > 0
      ? await orNullOnError(reader.withText(file, (bytes) => textChangesOf(bytes, lacking)))
      : null;
  const textChanges = changes ?? new Map<PresentCatalog, TextChange[]>();
  return { status: 'present', path: file, ...contents, textChanges };
}

/** Windows Setup also accepts `acme.sy_` or `acme.sy$` for `acme.sys`. */
function compressedNames(name: string): string[] {
  const stem = /\.[^.\\]{3,}$/.test(name) ? name.slice(0, -1) : /\.[^\\]*$/.test(name) ? name : `${name}.`;
  return [`${stem}_`, `${stem}$`];
}

async function gatherFile(
  reader: PackageReader,
  folder: PackageFolder,
  planned: PlannedFile,
  catalogs: PackageCatalogs,
): Promise<FileFacts> {
  const name = sourceNameOf(planned);
  const location = await folder.locate(name);
  const isMissing = location.status === 'missing';
  const file =
    location.status === 'found'
      ? location.path
      : isMissing
        ? await folder.findFirst(compressedNames(name))
        : null;
  if (file !== null) return { name, ...(await readPresentFile(reader, file, catalogs).catch(asUnreadable)) };

  const { cabinet: parts } = planned;
  const cabinet =
    isMissing && parts ? await folder.findFirst([joinInfPath(parts), joinInfPath(parts.slice(-1))]) : null;
  return cabinet === null ? { name, ...(location as NotFound) } : { name, status: 'packed', cabinet };
}

/** Does `work` once for each name, in whichever letter case. */
function oncePerName<Result>(): (name: string, work: () => Promise<Result>) => Promise<Result> {
  const results = new Map<string, Promise<Result>>();
  return (name, work) => {
    const result = results.get(foldCase(name)) ?? work();
    results.set(foldCase(name), result);
    return result;
  };
}

/** The driver store names a folder `<inf>_<architecture>_<16 hexadecimal digits>`. */
function storeArchitectureOf(infFile: string): InfArchitecture | null {
  const folderName = path.basename(path.dirname(path.resolve(infFile)));
  const [, platform = ''] = /\.inf_([^_]+)_(?:neutral_)?[\da-f]{16}$/i.exec(folderName) ?? [];
  return INF_ARCHITECTURES.find((each) => PLATFORM_NAMES[each] === platform.toLowerCase()) ?? null;
}

async function gatherFromInf(infFile: string, bytes: Buffer, reader: PackageReader): Promise<PackageFacts> {
  const options = { signal: reader.signal };
  const folder = reader.folder(path.dirname(infFile));

  const { inf, plans: installPlans } = await parseInFittingCodePage(infFile, bytes, folder);

  const catalogOnce = oncePerName<CatalogFacts>();
  const catalogs = await mapConcurrently(
    installPlans.length > 0 ? installPlans.map(({ catalog }) => catalog) : [versionEntry(inf, 'CatalogFile')],
    async (name) => (name === null ? null : catalogOnce(name, () => gatherCatalog(reader, folder, name))),
    options,
  );
  const readable = [...new Set(catalogs)].filter((catalog) => catalog?.status === 'present');
  const hasEveryCatalog = catalogs.every((catalog) => catalog?.status === 'present');

  const fileOnce = oncePerName<FileFacts>();
  const gatherUse = async (planned: PlannedFile): Promise<FileUse> => {
    const { installedAs, destination, mayComeWithWindows } = planned;
    const facts = await fileOnce(sourceNameOf(planned), () =>
      gatherFile(reader, folder, planned, { readable, hasEveryCatalog }),
    );
    return { facts, installedAs, destination, mayComeWithWindows };
  };
  const plans: PlanFacts[] = [];
  for (const [index, { files, ...plan }] of installPlans.entries()) {
    const others = await Promise.all(plan.otherInfs.map((name) => folder.locate(joinInfPath([name]))));
    plans.push({
      ...plan,
      catalog: catalogs[index] ?? null,
      uses: await mapConcurrently(files, gatherUse, options),
      missingInfs: plan.otherInfs.filter((_, at) => others[at]?.status !== 'found'),
    });
  }

  const contents = plainContents(algorithmsOf(readable).map((algorithm) => hexDigest(algorithm, bytes)));
  const textChanges = textChangesOf(
    bytes,
    readable.filter((catalog) => !isListed(contents, catalog)),
  );
  return {
    version: packageVersionOf(inf),
    codePage: inf.codePage,
    inf: { name: path.basename(infFile), status: 'present', path: infFile, ...contents, textChanges },
    plans,
    absentInstallSections: INF_ARCHITECTURES.filter(
      (each) => !plans.some(({ architecture }) => architecture === each),
    ).flatMap((each) => installNamesOf(inf, each)),
    fallbackCatalog: catalogs[0] ?? null,
    storeArchitecture: storeArchitectureOf(infFile),
  };
}

export function gatherPackage(infFile: string, reader: PackageReader): Promise<PackageFacts> {
  return reader.withText(infFile, (bytes) => gatherFromInf(infFile, bytes, reader));
}
