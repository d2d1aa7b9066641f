// The table of a driver's fields that `diff` compares, and for each, when a snapshot cannot know it.
import { compareOrdinal, foldCase } from '../../base/text.js';
import type { SnapshotDriver } from '../../formats/snapshot/snapshot.js';
import type { VersionInfo } from '../../model/driver-file.js';
import type { DriverRecord } from '../../model/driver.js';
import { isCrashCopy } from '../../model/module-names.js';
import type { EmbeddedSignature } from '../../model/signature.js';
import { describeBriefly } from '../findings.js';
import type { ComparedField } from './compare-drivers.js';
import { compareLoadedBuilds, describeCodeView } from './loaded-builds.js';

function describeSignature({
  signer,
  thumbprint,
  digestAlgorithm,
  digestMatches,
}: EmbeddedSignature): string {
  const state = digestMatches === null ? 'unreadable' : !digestMatches && 'digest differs';
  return `${signer ?? 'unnamed signer'} (${[thumbprint, digestAlgorithm, state].filter(Boolean).join(', ')})`;
}

function describeSignatures(signatures: readonly EmbeddedSignature[]): string | null {
  const descriptions = signatures
    .map(describeSignature)
    .sort((a, b) => compareOrdinal(foldCase(a), foldCase(b)));
  return descriptions.join('; ') || null;
}

const loadedBuild: ComparedField = {
  field: 'loaded.build',
  whyUnknown: ({ loaded }) =>
    loaded.status === 'OK' && loaded.build === null && 'The loaded build could not be read.',
  compare: (before, after) =>
    before.loaded.build && after.loaded.build
      ? compareLoadedBuilds(before, after, false)
      : { changes: [], omissions: [] },
};

const VERSION_FIELDS: (keyof VersionInfo)[] = [
  'fileVersion',
  'productVersion',
  'company',
  'description',
  'product',
  'originalFilename',
];

function whyFileUnknown({ loaded, file, fileProblem }: SnapshotDriver): string | false {
  if (file !== null || loaded.status === 'NO_IMAGE' || fileProblem?.kind === 'not-a-file') return false;
  if (fileProblem?.kind === 'network') return 'The file is on a network path and was not opened.';
  // If the path may be wrong, finding no file there does not prove that the file is missing.
  return (fileProblem?.kind !== 'missing' || loaded.pathWarning !== null) && 'The file could not be read.';
}

const file: ComparedField = {
  field: 'file',
  whyUnknown: whyFileUnknown,
  parts: [
    { field: 'fileProblem.kind', value: ({ fileProblem }) => fileProblem?.kind ?? null },
    ...VERSION_FIELDS.map((name): ComparedField => ({
      field: `file.version.${name}`,
      value: ({ file }) => (file ? (file.version?.[name] ?? null) : undefined),
    })),
    { field: 'file.size', value: ({ file }) => file?.size },
    { field: 'file.architecture', value: ({ file }) => file?.architecture },
    { field: 'file.build.timestamp', value: ({ file }) => file?.build.timestamp },
    { field: 'file.build.checksum', value: ({ file }) => file?.build.checksum },
    { field: 'file.build.sizeOfImage', value: ({ file }) => file?.build.sizeOfImage },
    { field: 'file.build.codeView', value: ({ file }) => (file ? describeCodeView(file.build) : undefined) },
    // MD5 and SHA-1 change only when these do.
    { field: 'file.hashes.sha256', value: ({ file }) => file?.hashes.sha256 },
    { field: 'file.hashes.authenticodeSha256', value: ({ file }) => file?.hashes.authenticodeSha256 },
    {
      field: 'file.signatures',
      value: ({ file }) => (file ? describeSignatures(file.signatures) : undefined),
    },
    {
      field: 'file.trust',
      whyUnknown: ({ file }) => file?.trust.status === 'unknown' && 'The signature could not be checked.',
      parts: [
        { field: 'file.trust.status', value: ({ file }) => file?.trust.status },
        { field: 'file.trust.signedBy', value: ({ file }) => file?.trust.signedBy },
        { field: 'file.trust.signer', value: ({ file }) => file?.trust.signer },
      ],
    },
    {
      field: 'fileVerdict',
      whyUnknown: ({ fileVerdict }) =>
        fileVerdict === 'unknown' && 'The file may or may not be the loaded build.',
      value: ({ fileVerdict }) => fileVerdict ?? undefined,
    },
  ],
};

const image: ComparedField = {
  field: 'loaded',
  whyUnknown: ({ loaded: { status } }) =>
    status !== 'OK' && status !== 'NO_IMAGE' && `The kernel gave no path (${status}).`,
  parts: [
    { field: 'loaded.status', value: ({ loaded }) => loaded.status },
    {
      field: 'loaded.path',
      whyUnknown: ({ loaded: { pathWarning } }) => pathWarning !== null && `The path may be ${pathWarning}.`,
      value: ({ loaded }) => loaded.path ?? loaded.ntPath,
      isPath: true,
    },
    loadedBuild,
    file,
  ],
};

function whyServiceUnknown({ source, service }: SnapshotDriver, other: SnapshotDriver): string | false {
  if (service?.problem !== undefined) return 'Its registry key could not be read.';
  // The module list names no service. One is found by its file, which another service may share.
  return (
    source === 'modules' &&
    other.source === 'driver' &&
    foldCase(service?.name ?? '') !== foldCase(other.service?.name ?? '') &&
    'The module list does not say which service loaded an image.'
  );
}

const service: ComparedField = {
  field: 'service',
  whyUnknown: whyServiceUnknown,
  parts: [
    { field: 'service.name', value: ({ service }) => service?.name ?? null },
    {
      field: 'service.path',
      value: ({ service }) => (service ? (service.path ?? service.imagePath) : undefined),
      isPath: true,
    },
    {
      field: 'service.imagePath',
      value: ({ service }) => service?.imagePath,
      // `service.path` compares the path itself. Only quotes and a NUL count here: they can stop a driver loading.
      key: ({ service }) => ['"', '\0'].filter((flaw) => service?.imagePath?.includes(flaw)).join(''),
    },
    ...(['startType', 'state'] as const).map((name): ComparedField => ({
      field: `service.${name}`,
      whyUnknown: ({ service }) => service?.[name] === 'unknown' && 'It could not be read.',
      value: ({ service }) => service?.[name],
    })),
  ],
};

/** Null where the next boot loads what is in place now. */
export function pendingChange({ nextBoot, service }: DriverRecord): string | null | undefined {
  if (nextBoot === undefined) return undefined;
  if (service?.markedForDeletion) return 'its service is deleted';
  if (nextBoot === null || nextBoot.renames.length === 0) return null;
  const { currentPath, build, fileVersion } = nextBoot.afterwards ?? nextBoot;
  if (!nextBoot.afterwards && currentPath === nextBoot.path) return 'the same file';
  return currentPath === null ? 'no file' : describeBriefly(build, fileVersion);
}

export const isPending = (driver: SnapshotDriver): boolean => Boolean(pendingChange(driver));

const nextBoot: ComparedField = { field: 'nextBoot', value: pendingChange };

export const COMPARED_FIELDS: readonly ComparedField[] = [image, service, nextBoot];

/** What is compared where one side is a crash dump, which knows only names and builds. */
export const DUMP_FIELDS: readonly ComparedField[] = [
  // A dump may hold only a name, which is not compared as a path. A `dump_` copy's path names no real file.
  {
    field: 'loaded.path',
    value: ({ name, loaded }) => (isCrashCopy(name) ? undefined : (loaded.path ?? undefined)),
    isPath: true,
  },
  { field: 'loaded.build', compare: (before, after) => compareLoadedBuilds(before, after, true) },
];
