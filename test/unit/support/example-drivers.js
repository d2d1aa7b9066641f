// The invented drivers of the golden files, with their PDBs and packages. Every byte is the same on every run.
import { checkPrimeSync, createHash, createPrivateKey, createPublicKey } from 'node:crypto';
import { signWith, testCertificate } from '../../fixtures/catalog.js';
import { driverInf } from '../../fixtures/driver-store.js';
import { catalogOf } from './packages.js';
import { buildPdb, guidBytes, linkedWith } from './pdb-file.js';
import { buildPe, fieldsOf, patched, u16, u32, versionInfo } from './pe-image.js';
import { certificate, signed } from './pe-signature.js';

const noise = (seed, bytes) => createHash('shake256', { outputLength: bytes }).update(seed).digest();

/** An RSA key that anyone can work out, so that the catalogs' thumbprints never change. Nothing must trust it. */
function predictableKeys() {
  const [p, q] = ['p', 'q'].map((seed) => {
    let candidate = BigInt(`0x${noise(seed, 64).toString('hex')}`) | (3n << 510n) | 1n;
    while (!checkPrimeSync(candidate)) candidate += 2n;
    return candidate;
  });
  const inverse = (a, m) => (a === 1n ? 1n : m - (m * inverse(m % a, a) - 1n) / a);
  const e = 65537n;
  const d = inverse(e, (p - 1n) * (q - 1n));
  const numbers = { n: p * q, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q % p, p) };
  const encode = (hex) => Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex').toString('base64url');
  const fields = Object.entries(numbers).map(([name, value]) => [name, encode(value.toString(16))]);
  const privateKey = createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...Object.fromEntries(fields) } });
  return { privateKey, publicKey: createPublicKey(privateKey) };
}
signWith(predictableKeys());

export const WINDOWS = { signer: 'Microsoft Windows', issuer: 'Microsoft Windows Production PCA 2011' };
export const HARDWARE_PROGRAM = {
  signer: 'Microsoft Windows Hardware Compatibility Publisher',
  issuer: 'Microsoft Windows Third Party Component CA 2014',
};
export const ACME_TEST = { signer: 'Acme Test Signing' };

const SHA256_OID = '2.16.840.1.101.3.4.2.1';
const UNTRUSTED_ROOT = 0x800b0109;

/** What WinVerifyTrust says of a signer. */
export const verdictFor = (who, signersCertificate = testCertificate(who.signer, who.issuer)) => ({
  result: who.issuer ? 0 : UNTRUSTED_ROOT,
  signer: who.signer,
  certificate: signersCertificate.toString('hex'),
  digestOid: SHA256_OID,
});

/** One build of a driver. With no `linked` date it has a hash for a timestamp, as Windows' own files do. */
function driver(
  fileName,
  version,
  { company, description, product = description, linked, signedBy, ...options },
) {
  const name = fileName.replace(/\.\w+$/, '');
  const random = noise(fileName + version, 32);
  const guid = random
    .toString('hex', 0, 16)
    .toUpperCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const timestamp = linked ? Date.parse(linked) / 1000 : random.readUInt32LE(16);
  const [major, minor, patch, revision] = version.split('.').map(Number);
  const strings = { CompanyName: company, FileDescription: description, FileVersion: version };
  const info = versionInfo({ '040904B0': { ...strings, ProductName: product, OriginalFilename: fileName } });
  const numbers = u16(minor, major, revision, patch, minor, major, revision, patch);
  const unsigned = buildPe({
    timestamp,
    debug: [
      linkedWith({
        guid,
        age: 1,
        name: linked ? `D:\\src\\${name}\\x64\\Release\\${name}.pdb` : `${name}.pdb`,
      }),
      ...(linked ? [] : [{ type: 16, data: Buffer.alloc(4) }]),
    ],
    versions: { 0x409: patched(info, info.indexOf(u32(0xfeef04bd)) + 8, numbers) },
    codeBytes: 0x1000 * (1 + (random[20] % 8)),
    ...options,
  });
  const signersCertificate = signedBy && certificate(signedBy.signer);
  const image = signedBy ? signed(unsigned, { certificates: [signersCertificate] }) : unsigned;
  const checksum = 0x10000 + random.readUInt16LE(22);
  const sizeOfImage = image.readUInt32LE(fieldsOf(image).checksum - 8);
  return {
    name,
    fileName,
    version,
    company,
    unsigned,
    bytes: patched(image, fieldsOf(image).checksum, u32(checksum)),
    pdb: buildPdb({ guid, age: 1 }),
    build: { timestamp, checksum, sizeOfImage, guidBytes: guidBytes(guid).toString('hex') },
    verdict: signedBy && verdictFor(signedBy, signersCertificate),
  };
}

const ofWindows = (fileName, description, version = '10.0.26100.3323') =>
  driver(fileName, version, {
    company: 'Microsoft Corporation',
    product: 'Microsoft® Windows® Operating System',
    description,
  });

export const kernel = ofWindows('ntoskrnl.exe', 'NT Kernel & System');
export const disk = ofWindows('disk.sys', 'PnP Disk Driver', '10.0.26100.1150');
export const ndis = ofWindows('ndis.sys', 'Network Driver Interface Specification (NDIS)');
export const ntfs = ofWindows('ntfs.sys', 'NT File System Driver');
export const tcpip = ofWindows('tcpip.sys', 'TCP/IP Driver');
export const usbxhci = ofWindows('USBXHCI.SYS', 'USB XHCI Driver', '10.0.26100.2454');

const ACME = { company: 'Acme Devices', description: 'Acme Storage Filter', signedBy: HARDWARE_PROGRAM };
export const acme20 = driver('acme.sys', '2.0.4.0', { ...ACME, linked: '2025-11-18T09:12:44Z' });
export const acme21 = driver('acme.sys', '2.1.0.0', { ...ACME, linked: '2026-03-06T16:40:02Z' });
export const acme22 = driver('acme.sys', '2.2.0.0', {
  ...ACME,
  linked: '2026-03-09T11:02:37Z',
  signedBy: ACME_TEST,
});

const CONTOSO = { company: 'Contoso Ltd.', description: 'Contoso 2.5G Ethernet Adapter' };
export const contoso10 = driver('contosonet.sys', '10.2.18.0', {
  ...CONTOSO,
  linked: '2025-06-02T07:31:10Z',
});
export const contoso11 = driver('contosonet.sys', '11.0.3.0', { ...CONTOSO, linked: '2026-02-11T13:05:51Z' });

const FABRIKAM = { company: 'Fabrikam, Inc.', description: 'Fabrikam USB Dock', signedBy: HARDWARE_PROGRAM };
export const fabrikam94 = driver('fabrikamusb.sys', '9.4.0.0', {
  ...FABRIKAM,
  linked: '2025-08-21T18:20:33Z',
});
export const fabrikam95 = driver('fabrikamusb.sys', '9.5.0.0', {
  ...FABRIKAM,
  linked: '2026-01-27T10:48:19Z',
});

/** An old utility's driver, which the blocklists name. */
export const tailspin = driver('tailspinio.sys', '1.0.0.7', {
  company: 'Tailspin Toys',
  description: 'Tailspin Fan Control I/O',
  linked: '2016-04-12T03:55:08Z',
  signedBy: { signer: 'Tailspin Toys', issuer: 'Test CA' },
});

/** Unsigned, so it fails to start. */
export const northwind = driver('northwind.sys', '0.9.1.0', {
  company: 'Northwind Traders',
  description: 'Northwind Scanner',
  linked: '2026-02-25T15:14:09Z',
});

export const helper = driver('driverpath.sys', '0.3.0.0', {
  company: 'driverpath',
  product: 'driverpath',
  description: 'driverpath helper',
  linked: '2026-01-15T12:00:00Z',
  signedBy: { signer: 'driverpath test signing' },
});

/** The INF, the driver and a catalog of the two, by file name. */
export function packageOf({ name, fileName, version, company, build, unsigned, bytes }, signature) {
  const [year, month, day] = new Date(build.timestamp * 1000).toISOString().split(/[-T]/);
  const inf = driverInf({ name, provider: company, driverVer: `${month}/${day}/${year},${version}` });
  const catalog = catalogOf({ [`${name}.inf`]: inf, [fileName]: unsigned }, { signature });
  return { [`${name}.inf`]: inf, [fileName]: bytes, [`${name}.cat`]: catalog };
}
