// Works out an INF's install plan for each architecture: the files that it copies, where in the package they should
// be, and the services that run them. It follows Microsoft's pages on the CopyFiles and CopyINF directives and on the
// SourceDisksFiles, SourceDisksNames and DestinationDirs sections.
import { foldCase } from '../../base/text.js';
import { type Inf, invalidInf, versionEntry } from './inf.js';
import {
  INF_ARCHITECTURES,
  type InfArchitecture,
  PLATFORM_NAMES,
  decoratedNames,
  installSectionsOf,
  uniqueNames,
} from './install-sections.js';
import { type InfService, canonicalFolder, frameworkVersionsOf, servicesOf } from './services.js';

const MAX_FILES = 10_000;
/** In [SourceDisksNames], this flag says that the tag file is a cabinet. */
const DISK_IS_CABINET = 0x10;

export interface PlannedFile {
  /** The source file's name. */
  name: string;
  /** The name that the copy gets. */
  installedAs: string;
  /** The folder that the copy goes to, as `canonicalFolder` gives it. Null if that is not known. */
  destination: string | null;
  /** The path from the INF's folder to the source's, in parts, as the INF spells them. It may leave the package. */
  folder: string[];
  /** The cabinet that may hold it: its disk's folder, then its name. */
  cabinet: string[] | null;
  /** The INF gives it no source, and includes INFs of Windows that could give one. */
  mayComeWithWindows: boolean;
}

export interface InstallPlan {
  architecture: InfArchitecture;
  /** The decorations of its models sections, such as `NTamd64.10.0...22000`. An undecorated section gives `''`. */
  decorations: string[];
  /** The decorations of its empty models sections, which rule out a version of Windows. */
  emptyDecorations: string[];
  catalog: string | null;
  files: PlannedFile[];
  services: InfService[];
  kmdfVersions: string[];
  umdfVersions: string[];
  /** The further INFs that `CopyINF` installs. Each is a package of its own. */
  otherInfs: string[];
  /** Sections that should say what to copy, and that the INF does not have. */
  absentSections: string[];
}

type Copy = Pick<PlannedFile, 'name' | 'installedAs' | 'destination'>;

/** `list` is what CopyFiles names: a section, or one file after an `@`. */
function copiesOf(inf: Inf, list: string): Copy[] {
  const destinations = inf.section('DestinationDirs');
  const [dirid, subfolder = ''] = destinations.fields(list) ?? destinations.fields('DefaultDestDir') ?? [];
  const destination = canonicalFolder(`%${Number(dirid)}%\\${subfolder}`);
  const lines = list.startsWith('@')
    ? [[list.slice(1).trim()]]
    : inf.section(list).lines.map(({ fields }) => fields);
  return lines
    .map(([installedAs = '', source = '']) => ({ name: source || installedAs, installedAs, destination }))
    .filter(({ name }) => name !== '');
}

function withSource(inf: Inf, architecture: InfArchitecture, copy: Copy, includesInfs: boolean): PlannedFile {
  const entry = (section: string, key: string): string[] | undefined =>
    inf.section(`${section}.${PLATFORM_NAMES[architecture]}`).fields(key) ?? inf.section(section).fields(key);
  const source = entry('SourceDisksFiles', copy.name);
  const [disk, subfolder = ''] = source ?? [];
  const [, tagOrCabinet = '', , diskFolder = '', flags] =
    (disk ? entry('SourceDisksNames', disk) : null) ?? [];
  const isCabinet = /\.cab$/i.test(tagOrCabinet) || Number(flags) === DISK_IS_CABINET;
  return {
    ...copy,
    folder: [diskFolder, subfolder],
    cabinet: isCabinet ? [diskFolder, tagOrCabinet] : null,
    mayComeWithWindows: source === undefined && includesInfs,
  };
}

function catalogNameOf(inf: Inf, architecture: InfArchitecture): string | null {
  const names = decoratedNames('CatalogFile', architecture).map((key) => versionEntry(inf, key));
  return names.find((name) => name !== null) ?? null;
}

interface DraftPlan extends InstallPlan {
  /** File lists that this INF does not have, but that an included INF might. */
  listsElsewhere: string[];
}

function draftPlan(inf: Inf, architecture: InfArchitecture): DraftPlan | null {
  const found = installSectionsOf(inf, architecture);
  if (!found) return null;
  const { installs, sections, decorations, emptyDecorations, absent, neededElsewhere } = found;
  const namedBy = (directive: string): string[] =>
    uniqueNames(sections.flatMap((section) => section.values(directive)));
  const includesInfs = versionEntry(inf, 'LayoutFile') !== null || namedBy('Include').length > 0;

  const lists = namedBy('CopyFiles');
  const copies = new Map<string, Copy>();
  for (const copy of lists.flatMap((list) => copiesOf(inf, list))) {
    copies.set(foldCase(`${copy.name}\n${copy.installedAs}\n${copy.destination}`), copy);
    if (copies.size > MAX_FILES) throw invalidInf(inf.path, `it copies more than ${MAX_FILES} files`);
  }
  const absentLists = lists.filter((list) => !list.startsWith('@') && !inf.has(list));
  return {
    architecture,
    decorations,
    emptyDecorations,
    catalog: catalogNameOf(inf, architecture),
    files: [...copies.values()].map((copy) => withSource(inf, architecture, copy, includesInfs)),
    services: servicesOf(inf, installs),
    kmdfVersions: frameworkVersionsOf(inf, installs, 'Kmdf'),
    umdfVersions: frameworkVersionsOf(inf, installs, 'Umdf'),
    otherInfs: namedBy('CopyINF'),
    absentSections: includesInfs ? absent : [...absent, ...absentLists, ...neededElsewhere],
    listsElsewhere: includesInfs ? absentLists : [],
  };
}

/** A plan for each architecture on which the INF installs anything. */
export function installPlansOf(inf: Inf): InstallPlan[] {
  const drafts = INF_ARCHITECTURES.flatMap((architecture) => draftPlan(inf, architecture) ?? []);
  const copied = new Set(drafts.flatMap(({ files }) => files.map(({ name }) => foldCase(name))));
  return drafts.map(({ listsElsewhere, ...plan }) => {
    if (listsElsewhere.length === 0) return plan;
    // If a source file of this package is never copied, the absent list is more likely mistyped than included.
    const leavesFileOut = ['SourceDisksFiles', `SourceDisksFiles.${PLATFORM_NAMES[plan.architecture]}`]
      .flatMap((section) => inf.section(section).lines)
      .some(({ key }) => key !== null && !copied.has(foldCase(key)));
    return leavesFileOut ? { ...plan, absentSections: [...plan.absentSections, ...listsElsewhere] } : plan;
  });
}
