// The details of a driver's row in an HTML report: its build as loaded, on disk and at the next boot, side by side, and
// then the fields that `inspect` prints. This file also decides which rows "Hide Microsoft's drivers" may hide.
import { hex32 } from '../../base/status-codes.js';
import type { DriverFile, FileOnDisk } from '../../index.js';
import type { KnownBuild } from '../../model/build.js';
import { type FieldComparison, compareBuilds, runningBuildOf } from '../../model/compare-builds.js';
import { signatureGrade } from '../../model/signature.js';
import { type Field, describePath, describeVersion } from '../describe.js';
import {
  type Driver,
  FILE_IS,
  fileFields,
  packageFields,
  pendingRenameFields,
  serviceFields,
  usedByFields,
} from '../driver-fields.js';
import { type Content, type Markup, element } from './markup.js';
import { type Side, type SideValue, facts, sideBySide } from './page.js';

interface State extends Side {
  path?: SideValue;
  version?: string | null;
  build?: KnownBuild | null;
}

const NO_FILE = {
  missing: 'no file',
  unreadable: 'could not be read',
  network: 'on the network, and not opened',
  'not-a-file': 'a crash-dump copy, which has no file',
};

function asLoaded({ loaded, file, fileVerdict }: Driver): State {
  const title = 'Loaded';
  if (loaded === null) return { title, remark: 'not loaded' };
  if (loaded.ntPath === null) return { title, remark: `with no path (${loaded.status})` };
  return {
    title,
    remark: loaded.build ? 'the image in memory' : 'its build could not be read',
    path: { text: describePath(loaded.path ?? loaded.ntPath, loaded.pathWarning) },
    // An image in memory has no version to read. Its file's version counts only if the file is the same build.
    version: fileVerdict === 'match' ? file?.version?.fileVersion : null,
    build: runningBuildOf({ loaded, file }),
  };
}

function onDisk({ loaded, file, fileProblem, fileVerdict }: Driver): State {
  const title = 'On disk';
  if (fileProblem) return { title, remark: NO_FILE[fileProblem.kind] };
  if (file === null) return { title, remark: loaded?.status === 'NO_IMAGE' ? 'no file' : 'not known' };
  const { path, version, build } = file;
  const remark = fileVerdict && FILE_IS[fileVerdict];
  return { title, remark, path: { text: path }, version: version?.fileVersion, build };
}

function atBoot(title: string, path: SideValue, { currentPath, build, fileVersion }: FileOnDisk): State {
  const isElsewhere = currentPath !== null && currentPath !== path.text;
  return {
    title,
    remark: currentPath === null ? 'no file' : build ? null : 'a file that could not be read',
    path: { ...path, remark: isElsewhere ? `now at ${currentPath}` : null },
    version: fileVersion,
    build,
  };
}

function atNextBoots({ nextBoot, pathsDiffer }: Driver): State[] {
  const title = 'Next boot';
  if (!nextBoot) return [{ title, remark: nextBoot === null ? 'no file of its own' : 'not known' }];
  if (nextBoot.path === null) return [{ title, remark: 'it will not be loaded' }];
  const path = { text: nextBoot.path, difference: pathsDiffer ? 'differs from loaded' : undefined };
  const { afterwards } = nextBoot;
  return [atBoot(title, path, nextBoot), ...(afterwards ? [atBoot('Second boot', path, afterwards)] : [])];
}

/** Marks each value that differs from the first one that is known. */
function markDifferences(
  states: readonly State[],
  valueOf: (state: State) => SideValue,
  differ: (first: State, other: State) => boolean,
): SideValue[] {
  const first = states.find((state) => valueOf(state).text !== null);
  return states.map((state) => ({
    ...valueOf(state),
    difference: first && differ(first, state) ? `differs from ${first.title.toLowerCase()}` : undefined,
  }));
}

function buildRow(states: readonly State[], field: FieldComparison['field']): SideValue[] {
  const compareField = (a: State, b: State): FieldComparison | undefined =>
    compareBuilds(a.build ?? {}, b.build ?? {}).fields.find((each) => each.field === field);
  const valueOf = (state: State): SideValue => {
    const value = compareField(state, state)?.loaded ?? null;
    const text = typeof value === 'number' ? hex32(value) : value;
    if (state.build?.fromFile?.some((each) => each === field)) return { text, remark: 'from its file' };
    const isMapping = field === 'sizeOfImage' && text !== null && state.build?.sizeOfImage === undefined;
    return isMapping ? { text, remark: 'as mapped' } : { text };
  };
  return markDifferences(states, valueOf, (a, b) => compareField(a, b)?.outcome === 'differs');
}

function driverStates(driver: Driver): Markup {
  const states = [asLoaded(driver), onDisk(driver), ...atNextBoots(driver)];
  const versions = markDifferences(
    states,
    ({ version }) => ({ text: version ?? null }),
    (first, { version }) => Boolean(version) && version !== first.version,
  );
  if (driver.file?.version && driver.loaded && driver.fileVerdict !== 'match')
    versions[0] = { text: null, remark: 'not known' };
  return sideBySide(states, [
    ['Path', states.map(({ path }) => path ?? { text: null })],
    ['Version', versions],
    ['Timestamp', buildRow(states, 'timestamp')],
    ['Checksum', buildRow(states, 'checksum')],
    ['Image size', buildRow(states, 'sizeOfImage')],
    ['PDB', buildRow(states, 'codeView')],
  ]);
}

const SHOWN_SIDE_BY_SIDE = ['File', 'File build', 'File PDB'];

function diskFields({ file, fileProblem }: Driver): Field[] {
  if (file === null) return [['Problem', fileProblem?.message]];
  const { hashes, signatures, trust, version } = file;
  if (hashes && signatures && trust)
    return fileFields({ ...file, hashes, signatures, trust }).filter(
      ([label]) => !SHOWN_SIDE_BY_SIDE.includes(label),
    );
  return [
    ['Version', describeVersion(version)],
    ['Company', version?.company],
    ['Description', version?.description],
  ];
}

function setupFields(driver: Driver): Field[] {
  return [
    ['Kernel path', driver.loaded?.ntPath],
    ...serviceFields(driver),
    ...pendingRenameFields(driver),
    ...packageFields(driver),
    ...usedByFields(driver),
  ];
}

function group(heading: string, fields: readonly Field[]): Content {
  const list = facts(fields);
  return list && element('div', {}, element('strong', {}, heading), list);
}

export function driverDetails(driver: Driver): Content {
  return [
    driverStates(driver),
    element(
      'div',
      { class: 'groups' },
      group('The file on disk', diskFields(driver)),
      group('How it is set up', setupFields(driver)),
    ),
  ];
}

/** Excludes signers such as "Microsoft Windows Hardware Compatibility Publisher", which sign vendors' drivers. */
const WINDOWS_ITSELF = /^Microsoft Windows(?: Publisher)?$/;
const MICROSOFT = /^Microsoft\b/;

function isSignedAsWindows({ trust, signatures = [] }: Partial<DriverFile>): boolean {
  if (trust?.status !== 'trusted' || !WINDOWS_ITSELF.test(trust.signer ?? '')) return false;
  // Anyone who installs a root certificate can use that name, so the issuers are checked too. An older snapshot does
  // not record a catalog's issuers.
  const signers =
    trust.signedBy === 'catalog'
      ? trust.catalogSigners
      : signatures.filter(({ signer }) => signer === trust.signer);
  return signers === undefined || signatureGrade(signers ?? []) === 'microsoft';
}

/** Any doubt keeps a driver visible. The company must be Microsoft too, because Windows ships some vendors' drivers. */
export function isMicrosoftDriver({ file, fileVerdict, pathsDiffer, nextBoot }: Driver): boolean {
  if (file === null || fileVerdict !== 'match' || pathsDiffer || nextBoot?.renames.length) return false;
  return isSignedAsWindows(file) && MICROSOFT.test(file.version?.company ?? '');
}
