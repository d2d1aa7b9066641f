// Who signed a file, in the terms that an App Control policy's signer rules use: its embedded signatures, and the
// signers of a catalog that lists it. Pure.
import type { DriverFile } from '../../model/driver-file.js';
import type { EmbeddedSignature, SignerIdentity } from '../../model/signature.js';
import { type MissingFact, notInOldSnapshot } from './conditions.js';

/** A field that is undefined is not known, and `missing` says why. */
export interface KnownSigner extends Partial<SignerIdentity> {
  source: 'signature' | 'catalog';
  publisher?: string | null;
  issuer?: string | null;
  missing: MissingFact;
  /** The chain lacks a certificate, or the digest of one, that a rule might name. */
  hasPartialChain?: boolean;
  /** There may be no such signer at all: nothing says that the file is in any catalog. */
  isHypothetical?: boolean;
}

function identified(source: KnownSigner['source'], identity: Partial<SignerIdentity>): KnownSigner {
  const { chain = [], usages, programName } = identity;
  const [leaf] = chain;
  const missing = { reason: `its ${source} does not show which certificates it depends on` };
  if (leaf === undefined) return { source, missing };
  const { subject: publisher, issuer } = leaf;
  const lacksIssuer = chain.length === 1 && issuer !== publisher;
  const hasPartialChain = lacksIssuer || chain.some(({ tbsHash }) => tbsHash === null);
  return { source, publisher, issuer, chain, usages, programName, missing, hasPartialChain };
}

function embeddedSigner(signature: EmbeddedSignature): KnownSigner {
  const { signer, issuer, problem, chain } = signature;
  if (chain?.length) return identified('signature', signature);
  const missing =
    problem === null
      ? notInOldSnapshot('the certificates of its signature')
      : { reason: 'one of its signatures cannot be read' };
  return { source: 'signature', publisher: signer ?? undefined, issuer: issuer ?? undefined, missing };
}

const catalogSigner = (identity: SignerIdentity): KnownSigner => identified('catalog', identity);

function signersInSystemCatalog({ trust }: DriverFile): KnownSigner[] {
  const { signedBy, catalog, catalogSigners, signer } = trust;
  if (signedBy !== 'catalog') return [];
  if (catalogSigners) return catalogSigners.map(catalogSigner);
  const missing =
    catalogSigners === null
      ? { reason: `its catalog ${catalog} cannot be read` }
      : notInOldSnapshot('the certificates of its catalog');
  return [{ source: 'catalog', publisher: signer ?? undefined, missing }];
}

function ownSigners(file: DriverFile): KnownSigner[] {
  return [...file.signatures.map(embeddedSigner), ...signersInSystemCatalog(file)];
}

/** A placeholder signer for a file whose catalogs could not be searched. Null if they were searched. */
function unseenCatalog({ trust }: DriverFile): KnownSigner | null {
  const missing = { reason: 'it has no embedded signature, and no catalog could be searched for its signer' };
  return trust.status === 'unknown' ? { source: 'catalog', missing } : null;
}

/** Windows loaded this driver, so if it has no embedded signature it is most likely in a catalog. */
export function signersOfDriver(file: DriverFile): KnownSigner[] {
  const signers = ownSigners(file);
  const unseen = signers.length === 0 ? unseenCatalog(file) : null;
  return unseen ? [unseen] : signers;
}

/** `catalogSigners` are those of the catalog that comes with the file, or null if that cannot be read. */
export function signersOfFile(
  file: DriverFile,
  catalogSigners?: readonly SignerIdentity[] | null,
): KnownSigner[] {
  const signers = ownSigners(file);
  if (catalogSigners === null)
    return [...signers, { source: 'catalog', missing: { reason: 'its catalog cannot be read' } }];
  signers.push(...(catalogSigners ?? []).map(catalogSigner));
  const unseen = signers.length === 0 ? unseenCatalog(file) : null;
  return unseen ? [{ ...unseen, isHypothetical: true }] : signers;
}
