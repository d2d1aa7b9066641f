// A build is one output of the linker. Four header fields identify it: the timestamp, the checksum, the image size
// and the PDB identity. A file has all of them, but a source of loaded images may record only some.
// compare-builds.ts decides whether two builds are the same.

/** The PDB that a build was linked with. Each link gives a new identity unless its input is identical. */
export interface CodeView {
  /** Upper case with hyphens and no braces. */
  guid: string;
  age: number;
}

/** The same for a PDB from before Visual Studio 2002, which an NB10 record names. */
export interface LegacyCodeView {
  /** When the PDB was made, in seconds. */
  signature: number;
  age: number;
}

/** The header fields that tell one build from another. */
export interface BuildIdentity {
  /** A time in seconds, or a hash of the contents in a reproducible build. */
  timestamp: number;
  /** Covers the signature too, so signing again changes it. */
  checksum: number;
  sizeOfImage: number;
  codeView: CodeView | null;
}

/** The identity of an image in memory. A null `codeView` means absent or unreadable. */
export interface LoadedBuild extends Omit<BuildIdentity, 'sizeOfImage'> {
  /** Null from the module list, which gives the size of the mapping and not the header's. */
  sizeOfImage: number | null;
  /** That size, where `sizeOfImage` is null. It is at least the header's. */
  mappedSize?: number;
}

/** The known fields of a build. One that was not recorded is absent. A file's `BuildIdentity` also fits this type. */
export interface KnownBuild {
  timestamp?: number;
  checksum?: number;
  sizeOfImage?: number;
  /** The size of the image's mapping in memory, which is at least `sizeOfImage`. */
  mappedSize?: number;
  /** Null if the build is known to have no PDB identity. */
  codeView?: CodeView | null;
  /** The fields that the source did not record, and that were taken from the driver's matching file. */
  fromFile?: ('timestamp' | 'codeView')[];
}

/** `GUID/age`. Null where there is none: a GUID of zeros identifies nothing. */
export function formatPdbIdentity(codeView: CodeView | null | undefined, separator = '/'): string | null {
  return codeView && /[^0-]/.test(codeView.guid) ? `${codeView.guid}${separator}${codeView.age}` : null;
}

/** A build as a module list gives it, on a running machine or in a crash dump. Null if it gives nothing. */
export function moduleBuild(timestamp: number, checksum: number, mappedSize: number): LoadedBuild | null {
  if (timestamp === 0 && checksum === 0 && mappedSize === 0) return null;
  return { timestamp, checksum, sizeOfImage: null, codeView: null, ...(mappedSize !== 0 && { mappedSize }) };
}

export function knownBuildOf(build: LoadedBuild | null | undefined): KnownBuild {
  if (!build) return {};
  // A build without `sizeOfImage` comes from a module list, where a zero means "not recorded".
  const recorded = (value: number): number | undefined =>
    value === 0 && build.sizeOfImage === null ? undefined : value;
  return {
    timestamp: recorded(build.timestamp),
    checksum: recorded(build.checksum),
    sizeOfImage: build.sizeOfImage ?? undefined,
    mappedSize: build.mappedSize,
    codeView: formatPdbIdentity(build.codeView) === null ? undefined : build.codeView,
  };
}

/**
 * A key for finding the same image in two listings. It prefers the checksum, because a module list may have no
 * timestamps. Equal keys only suggest a pair: `compareBuilds` gives the verdict.
 */
export function pairingKeyOf({ timestamp, checksum }: LoadedBuild): string {
  return checksum === 0 ? `timestamp ${timestamp}` : `checksum ${checksum}`;
}

/** Whether enough is known of the build for any file to match it, or to be ruled out. */
export function isIdentifiable({ timestamp, checksum, codeView }: KnownBuild): boolean {
  return Boolean(timestamp) || Boolean(checksum) || formatPdbIdentity(codeView) !== null;
}
