// Formats and parses the paths under which a symbol store or server keeps a build: `<name>/<index>/<name>`, in any
// letter case. An image's index is its timestamp and its size, and a PDB's is its GUID and its age.
//
// Follows the "SSQP Key Conventions" of Microsoft's dotnet/symstore.
import { type CodeView, formatPdbIdentity } from '../model/build.js';

export function imageKey(name: string, timestamp: number, sizeOfImage: number): string {
  const index = timestamp.toString(16).toUpperCase().padStart(8, '0') + sizeOfImage.toString(16);
  return `${name}/${index}/${name}`;
}

/** Null for a GUID of zeros. */
export function pdbKey(name: string, codeView: CodeView): string | null {
  if (formatPdbIdentity(codeView) === null) return null;
  return `${name}/${codeView.guid.replaceAll('-', '')}${codeView.age.toString(16).toUpperCase()}/${name}`;
}

export function parseImageIndex(index: string): { timestamp: number; sizeOfImage: number } | null {
  if (!/^[\da-f]{9,16}$/i.test(index)) return null;
  return { timestamp: parseInt(index.slice(0, 8), 16), sizeOfImage: parseInt(index.slice(8), 16) };
}

export function parsePdbIndex(index: string): CodeView | null {
  if (!/^[\da-f]{33,40}$/i.test(index)) return null;
  const guid = index.slice(0, 32).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return { guid: guid.toUpperCase(), age: parseInt(index.slice(32), 16) };
}
