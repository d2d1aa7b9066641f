// A driver and its file as labelled fields, for `inspect`, `file` and the details of a row in an HTML report.
import { hex32 } from '../base/status-codes.js';
import type { CatalogSignature } from '../index.js';
import { isSameBuild } from '../model/compare-builds.js';
import type { DriverFile, DriverFileHeaders } from '../model/driver-file.js';
import type { DriverRecord, DriverUse, FileOnDisk, StoreCopy } from '../model/driver.js';
import type { EmbeddedSignature, Trust } from '../model/signature.js';
import {
  type Field,
  describeBuild,
  describePath,
  describePdb,
  describeTime,
  describeVersion,
} from './describe.js';
import { count } from './output/terminal.js';

export type Driver = DriverRecord<DriverFileHeaders & Partial<DriverFile>>;

/** Completes "The file on disk is ...". */
export const FILE_IS = {
  match: 'the loaded build',
  different: 'another build than the loaded one',
  unknown: 'not known to be the loaded build',
};

export function loadedFields({ loaded, service }: Driver): Field[] {
  if (loaded === null) {
    const running = 'not found, though its service runs';
    return [['Loaded', service?.state === 'running' ? running : 'no: configured but not loaded']];
  }
  if (loaded.ntPath === null) return [['Loaded', `yes, with no path (${loaded.status})`]];
  return [
    ['Loaded', describePath(loaded.path, loaded.pathWarning) ?? 'yes, from a path that is not known'],
    ['Kernel path', loaded.path && loaded.ntPath],
    ['Loaded build', loaded.build ? describeBuild(loaded.build) : 'unknown'],
    ['Loaded PDB', describePdb(loaded.build)],
  ];
}

export function serviceFields({ service, loaded, file, fileProblem }: Driver): Field[] {
  // A crash dump records no services, which is not the same as a driver that has none.
  const isFromDump = loaded?.status === 'OK' && file === null && fileProblem === null;
  if (service === null) return [['Service', isFromDump ? null : 'none']];
  if (service.problem !== undefined)
    return [['Service', `${service.name}, which could not be read. ${service.problem}`]];
  const deletion = service.markedForDeletion ? ', marked for deletion' : '';
  return [
    ['Service', `${service.name}, start type ${service.startType}, ${service.state}${deletion}`],
    ['ImagePath', service.imagePath ?? '(not set)'],
    ['Configured', service.path],
  ];
}

export function nextBootFields({ nextBoot, file }: Driver): Field[] {
  if (!nextBoot) return [['Next boot', nextBoot === undefined ? 'not known' : null]];
  const { path, currentPath, afterwards } = nextBoot;
  if (path === null) return [['Next boot', 'it will not be loaded']];
  const isFile =
    currentPath === path && isSameBuild(nextBoot.build, file?.build) && nextBoot.renames.length === 0;
  const from = currentPath === null || currentPath === path ? '' : `, now at ${currentPath}`;
  return [
    [
      'Next boot',
      isFile && path === file?.path ? 'this file' : `${path}: ${describeFileOnDisk(nextBoot)}${from}`,
    ],
    ['Second boot', afterwards && describeFileOnDisk(afterwards)],
  ];
}

export function packageFields({ package: own, otherCopies = [], storeProblem }: Driver): Field[] {
  return [
    [
      'Package',
      own
        ? describeCopy(own)
        : otherCopies.length > 0
          ? 'none in the driver store is known to hold this build'
          : null,
    ],
    ['Package folder', own?.folder],
    ...otherCopies.map(otherCopyField),
    ['Driver store', storeProblem && `could not be read in full. ${storeProblem}`],
  ];
}

export function pendingRenameFields({ nextBoot }: Driver): Field[] {
  return (nextBoot?.renames ?? []).map(({ source, target }) => [
    'Pending',
    target === null ? `delete ${source}` : `rename ${source} to ${target}`,
  ]);
}

export function usedByFields({ usedBy }: Driver): Field[] {
  return usedBy?.map((use) => ['Used by', describeUse(use)]) ?? [['Used by', 'not known']];
}

function describeFilePdb({ build, pdbName, legacyCodeView }: DriverFileHeaders): string | null {
  const legacy = legacyCodeView && `${hex32(legacyCodeView.signature)}/${legacyCodeView.age}`;
  return [describePdb(build) ?? legacy, pdbName].filter(Boolean).join(', ') || null;
}

function describeCopy({ publishedName, inf, provider, date, version }: StoreCopy): string {
  const name = publishedName === null ? inf : `${publishedName} (${inf ?? 'no INF'})`;
  return [name, provider, date, version].filter(Boolean).join(', ');
}

function describeFileOnDisk({ currentPath, build, fileVersion }: FileOnDisk): string {
  if (currentPath === null) return 'no file';
  const version = fileVersion === null ? '' : `version ${fileVersion}, `;
  return build ? version + describeBuild(build) : 'a file that could not be read';
}

const otherCopyField = (copy: StoreCopy): Field => [
  'Other copy',
  `${describeCopy(copy)}: ${describeFileOnDisk({ ...copy, currentPath: copy.file })}`,
];

function describeUse({ kind, name, value, devices }: DriverUse): string {
  const role = { Service: 'driver', UpperFilters: 'upper filter', LowerFilters: 'lower filter' }[value];
  return `the ${kind} ${name}, as its ${role}${kind === 'class' ? ` (${count(devices, 'device')} present)` : ''}`;
}

function describeSignature({
  signer,
  digestAlgorithm,
  digestMatches,
  nested,
  problem,
  trust,
}: EmbeddedSignature): string {
  if (problem !== null) return `unreadable: ${problem}`;
  const details = [
    digestAlgorithm,
    nested && 'nested',
    digestMatches ? 'digest matches' : 'DIGEST DOES NOT MATCH',
    trust?.status !== 'unknown' && trust?.status,
  ];
  const why = trust?.status === 'invalid' && digestMatches ? `. ${trust.reason ?? ''}` : '';
  return `${signer ?? 'an unnamed signer'} (${details.filter(Boolean).join(', ')})${why}`;
}

function describeTrust({ status, signedBy, signer, reason }: Trust): string {
  const how = signedBy === 'catalog' ? ', through a catalog' : '';
  return `${status}${how}${signer === null ? '' : `, signed by ${signer}`}${reason === null ? '' : `. ${reason}`}`;
}

export function fileFields(file: DriverFile): Field[] {
  return [
    ['File', file.path],
    ['Size', `${file.size} bytes, ${file.architecture}`],
    ['File build', describeBuild(file.build)],
    ['Linked', file.linkedAt && describeTime(file.linkedAt)],
    ['File PDB', describeFilePdb(file)],
    ['Version', describeVersion(file.version)],
    ['Debug build', file.version?.isDebug ? 'yes' : null],
    ['Company', file.version?.company],
    ['Description', file.version?.description],
    ['SHA-256', file.hashes.sha256],
    ['Authenticode', file.hashes.authenticodeSha256],
    ...file.signatures.map((signature): Field => ['Signature', describeSignature(signature)]),
    ['Trust', describeTrust(file.trust)],
    ['Catalog', file.trust.catalog],
    ...(file.hvciProblems ?? []).map((problem): Field => ['HVCI', problem]),
  ];
}

export function catalogSignatureFields(signatures: readonly CatalogSignature[]): Field[] {
  if (signatures.length === 0) return [['Signature', 'none']];
  return signatures.map(({ signer, digestAlgorithm, nested, problem }): Field => {
    const details = [digestAlgorithm, nested && 'nested', problem === null && 'intact']
      .filter(Boolean)
      .join(', ');
    return [
      'Signature',
      `${signer ?? 'an unnamed signer'} (${details})${problem === null ? '' : `. ${problem}`}`,
    ];
  });
}
