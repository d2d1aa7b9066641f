// Builds the files for test/integration/trust.test.js: one driver, signed in several ways under a test root.
import fs from 'node:fs';
import path from 'node:path';
import { inTemporaryFolder, run } from '../support/commands.js';
import { buildStep } from '../support/steps.js';
import { fixturesDirectory } from './outputs.js';

const unsigned = path.join(fixturesDirectory, 'debug-unsigned.sys');
const output = (name: string): string => path.join(fixturesDirectory, 'trust', name);

const AUTHORITY = ['basicConstraints=critical,CA:TRUE'];
const SIGNER = ['basicConstraints=critical,CA:FALSE', 'extendedKeyUsage=codeSigning'];
/** Each certificate comes after its issuer. */
const CERTIFICATES = [
  { name: 'root', extensions: AUTHORITY },
  { name: 'vendor', extensions: SIGNER, issuer: 'root' },
  { name: 'other', extensions: SIGNER, issuer: 'root' },
  { name: 'test', extensions: SIGNER },
];
/** A file's name lists its signers: the first, then those nested in it. */
const SIGNED = ['vendor', 'vendor-test', 'test-vendor', 'vendor-other', 'other-vendor', 'test-vendor-other'];

async function createCertificates(keys: string): Promise<void> {
  for (const { name, extensions, issuer } of CERTIFICATES) {
    await run('openssl', [
      ...[
        'req',
        '-x509',
        '-newkey',
        'rsa:2048',
        '-nodes',
        '-days',
        '3650',
        '-subj',
        `/CN=driverpath ${name}`,
      ],
      ...extensions.flatMap((extension) => ['-addext', extension]),
      ...(issuer ? ['-CA', output(`${issuer}.pem`), '-CAkey', path.join(keys, issuer)] : []),
      ...['-keyout', path.join(keys, name), '-out', output(`${name}.pem`)],
    ]);
  }
}

async function sign(keys: string, input: string, signers: string[], name: string): Promise<void> {
  let current = input;
  for (const [index, signer] of signers.entries()) {
    const next = path.join(keys, `${name}.${index}`);
    await run('osslsigncode', [
      ...['sign', '-h', 'sha256', '-certs', output(`${signer}.pem`), '-key', path.join(keys, signer)],
      ...(index > 0 ? ['-nest'] : []),
      ...['-in', current, '-out', next],
    ]);
    current = next;
  }
  fs.copyFileSync(current, output(name));
}

/** No linker of today writes an NB10 record, so the driver's RSDS record is overwritten with one. */
function withOldPdbRecord(file: string): string {
  const image = fs.readFileSync(unsigned);
  image.write('NB10\0\0\0\0time\x01\0\0\0old.pdb\0', image.indexOf('RSDS'), 'latin1');
  fs.writeFileSync(file, image);
  return file;
}

/** Nested signatures need osslsigncode. A build on Windows lacks it, and the tests of these files are skipped there. */
export async function buildTrustFixtures(): Promise<void> {
  if (process.platform === 'win32') return;
  const inputs = [unsigned, import.meta.filename];
  await buildStep({ title: 'the signed test drivers', inputs, outputs: [output('nb10.sys')] }, () =>
    inTemporaryFolder(async (keys) => {
      await createCertificates(keys);
      for (const name of SIGNED) await sign(keys, unsigned, name.split('-'), `${name}.sys`);
      await sign(keys, withOldPdbRecord(path.join(keys, 'nb10')), ['test'], 'nb10.sys');
    }),
  );
}
