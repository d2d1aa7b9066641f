// Finds the sections of an INF that Windows runs on one architecture, from [Manufacturer] and [DefaultInstall] down.
// It follows Microsoft's "INF Manufacturer section" and "Creating INF files for multiple platforms and operating
// systems". A decoration is the suffix, such as `NTamd64.10.0`, that ties a section to an architecture and a version.
import { foldCase } from '../../base/text.js';
import { type Inf, type InfSection, invalidInf } from './inf.js';

/** The architectures that an INF's decorations can name. */
export type InfArchitecture = 'x64' | 'arm64' | 'x86' | 'arm' | 'ia64';

/** How decorations spell each architecture. */
export const PLATFORM_NAMES: Record<InfArchitecture, string> = {
  x64: 'amd64',
  arm64: 'arm64',
  x86: 'x86',
  arm: 'arm',
  ia64: 'ia64',
};

export const INF_ARCHITECTURES = Object.keys(PLATFORM_NAMES) as readonly InfArchitecture[];

const MAX_SECTION_NAME = 255;
const MAX_MODELS_SECTIONS = 10_000;

/** The spellings of a section or a key, in the order in which Windows tries them. */
export function decoratedNames(name: string, architecture: InfArchitecture): string[] {
  return [`${name}.NT${PLATFORM_NAMES[architecture]}`, `${name}.NT`, name];
}

/** Leaves out names that differ from another only in letter case. */
export function uniqueNames(names: readonly string[]): string[] {
  return [...new Map(names.map((name) => [foldCase(name), name])).values()];
}

interface ModelsSection {
  name: string;
  /** Empty for the undecorated section. */
  decoration: string;
}

/** The models sections for every version of Windows. One that names no architecture is for x86 alone. */
function modelsSectionsOf(inf: Inf, architecture: InfArchitecture): ModelsSection[] {
  const platform = foldCase(`NT${PLATFORM_NAMES[architecture]}`);
  const fits = (decoration: string): boolean => {
    const [named] = foldCase(decoration).split('.');
    return named === platform || (named === 'NT' && architecture === 'x86');
  };
  const lines = inf
    .section('Manufacturer')
    .lines.filter(({ fields: [models = ''] }) => models.length <= MAX_SECTION_NAME);
  if (lines.reduce((total, { fields }) => total + fields.length, 0) > MAX_MODELS_SECTIONS)
    throw invalidInf(inf.path, `it names more than ${MAX_MODELS_SECTIONS} models sections`);

  const decorated = lines.flatMap(({ fields: [models = '', ...decorations] }) =>
    decorations.filter(fits).map((decoration) => ({ name: `${models}.${decoration}`, decoration })),
  );
  const plain =
    architecture === 'x86' ? lines.map(({ fields: [name = ''] }) => ({ name, decoration: '' })) : [];
  return [...new Map([...decorated, ...plain].map((section) => [foldCase(section.name), section])).values()];
}

/** The install sections that the models of this architecture name, whether or not the INF has them. */
export function installNamesOf(inf: Inf, architecture: InfArchitecture): string[] {
  return uniqueNames(modelsSectionsOf(inf, architecture).flatMap((section) => inf.firstFields(section.name)));
}

const hasModelsForAnyArchitecture = (inf: Inf): boolean =>
  INF_ARCHITECTURES.some((architecture) => installNamesOf(inf, architecture).length > 0);

export interface InstallSections {
  /** The install sections themselves, to which suffixes such as `.Services` are added. */
  installs: string[];
  /** All sections whose directives run. */
  sections: InfSection[];
  /** The decorations of the models sections that list a device. An undecorated section gives `''`. */
  decorations: string[];
  /** The decorations of the empty models sections, which is how an INF rules out a version of Windows. */
  emptyDecorations: string[];
  /** Models and install sections that the INF names but does not have. */
  absent: string[];
  /** The same for `Needs`, which may name a section of another INF. */
  neededElsewhere: string[];
}

/** Null if the INF installs nothing on this architecture. */
export function installSectionsOf(inf: Inf, architecture: InfArchitecture): InstallSections | null {
  const findSection = (name: string): string | undefined =>
    decoratedNames(name, architecture).find((spelling) => inf.has(spelling));
  const findSections = (names: string[]): string[] => names.flatMap((name) => findSection(name) ?? []);

  const models = modelsSectionsOf(inf, architecture).map((section) => ({
    ...section,
    installNames: inf.firstFields(section.name),
  }));
  const installNames = uniqueNames(models.flatMap((section) => section.installNames));
  const found = installNames.map(findSection);
  const deviceInstalls = found.filter((name) => name !== undefined);
  if (deviceInstalls.length === 0) {
    // [DefaultInstall] installs no device. In an INF that has models, an undecorated one does not add an architecture.
    const namesArchitecture = inf.has(`DefaultInstall.NT${PLATFORM_NAMES[architecture]}`);
    if (!findSection('DefaultInstall') || (!namesArchitecture && hasModelsForAnyArchitecture(inf)))
      return null;
  }
  const installs = [...deviceInstalls, ...findSections(['DefaultInstall'])];

  const interfaces = [
    ...inf
      .sections(installs.map((install) => `${install}.Interfaces`))
      .flatMap((section) => section.linesWithKey('AddInterface'))
      .flatMap(({ fields }) => fields.slice(2, 3)),
    ...inf.section('InterfaceInstall32').lines.flatMap(({ fields }) => fields.slice(0, 1)),
  ];
  const sections = new Set(
    inf.sections([
      ...installs.flatMap((install) => [install, `${install}.CoInstallers`, `${install}.HW`]),
      ...findSections(['ClassInstall32', ...interfaces.filter((name) => name !== '')]),
    ]),
  );
  // Needs usually names a section of Windows' own INFs, but may name one of this file. The loop also visits those.
  const neededElsewhere = [];
  for (const section of sections) {
    for (const needed of section.values('Needs')) {
      if (inf.has(needed)) sections.add(inf.section(needed));
      else neededElsewhere.push(needed);
    }
  }
  return {
    installs,
    sections: [...sections],
    decorations: uniqueNames(
      models.filter((section) => section.installNames.length > 0).map(({ decoration }) => decoration),
    ),
    emptyDecorations: models
      .filter((section) => section.installNames.length === 0 && inf.has(section.name))
      .map(({ decoration }) => decoration),
    absent: [
      ...models.filter(({ name, decoration }) => decoration !== '' && !inf.has(name)).map(({ name }) => name),
      ...installNames.filter((_, index) => found[index] === undefined),
    ],
    neededElsewhere,
  };
}
