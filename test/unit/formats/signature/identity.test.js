import { describe, expect, test } from 'vitest';
import { BerElement } from '../../../../src/formats/signature/ber.js';
import { signatureGrade } from '../../../../src/model/signature.js';
import { walkSignatures } from '../../../../src/formats/signature/signed-data.js';
import { catalogSignersOf } from '../../../../src/windows/trust.js';
import { scratchFolder } from '../../support/pe-files.js';
import { buildPe } from '../../support/pe-image.js';
import { certificate, der, indefinite, signature } from '../../support/pe-signature.js';

const { save } = scratchFolder();
const plain = buildPe();
const subjects = ({ chain }) => chain.map(({ subject }) => subject);
const readAmong = (...certificates) =>
  walkSignatures(signature(plain, { certificates }), () => null).next().value;
const chainAmong = (...certificates) => subjects(readAmong(...certificates).signer);

test('a larger budget reads more elements', () => {
  const many = der(0x30, Buffer.alloc(12_000, Buffer.from([5, 0])));
  expect(() => new BerElement(many).children).toThrow('more than 5000');
  expect(new BerElement(many, { maxElements: 6001 }).children).toHaveLength(6000);
});

describe('a chain', () => {
  const leaf = certificate('Leaf');

  test('ends where authorities vouch for each other, and holds no stranger and no copy', () => {
    const loop = [certificate('B', 'Test CA', '02'), certificate('Test CA', 'B')];
    expect(chainAmong(certificate('Clock', 'B'), ...loop, leaf, ...loop)).toEqual(['Leaf', 'Test CA', 'B']);
  });

  test('is not looked for among very many certificates', () => {
    expect(readAmong(...Array(65).fill(leaf)).problem).toContain('more than 64 certificates');
  });
});

describe("a catalog's signers", () => {
  const catalog = (signer, options) =>
    signature(plain, { signer, contentType: '2b0601040182370a01', ...options });
  const signersIn = async (path) => (await catalogSignersOf(path))?.flatMap(subjects) ?? null;

  test.each([der, indefinite])('include the nested ones (%o)', async (wrap) => {
    expect(await signersIn(save(catalog('A', { wrap, nested: [catalog('B')] })))).toEqual(['A', 'B']);
  });

  test('are read again once the file has changed', async () => {
    const path = save(catalog('A'));
    expect(await signersIn(path)).toEqual(['A']);
    expect(await signersIn(save(catalog('Other'), path.split(/[\\/]/).at(-1)))).toEqual(['Other']);
  });

  test('are unknown, and never only some, where any cannot be read', async () => {
    const whole = catalog('A');
    const damaged = [
      catalog('A', { nested: [der(0x30)] }),
      Buffer.alloc(0),
      plain,
      whole.subarray(0, -1),
      whole.subarray(0, 30),
    ];
    for (const path of [...damaged.map((bytes) => save(bytes)), `${save(whole)}.gone`])
      expect(await signersIn(path)).toBeNull();
  });
});

describe('the grade', () => {
  const by = (...names) => ({
    chain: names.slice(1).map((issuer, index) => ({ subject: names[index], issuer })),
  });
  const PUBLISHER = 'Microsoft Windows Hardware Compatibility Publisher';
  const hardware = by(
    PUBLISHER,
    'Microsoft Windows Third Party Component CA 2014',
    'Microsoft Root Certificate Authority 2010',
  );
  const vendor = by('Acme', 'DigiCert Assured ID Root CA', 'Microsoft Code Verification Root');
  const own = by('Acme', 'Acme');

  test.each([
    ['microsoft', [hardware]],
    ['microsoft', [by('Microsoft Windows', 'Microsoft Windows Production PCA 2011')]],
    ['microsoft', [own, vendor, hardware]],
    [
      'microsoft',
      [{ signer: PUBLISHER, issuer: 'Microsoft Windows Third Party Component CA 2012', digestMatches: true }],
    ],
    ['vendor', [own, vendor]],
    ['vendor', [by(PUBLISHER, 'Acme CA')]],
    ['vendor', [by('Acme', 'Microsoft ID Verified CS EOC CA 01')]],
    ['vendor', [vendor, { ...hardware, digestMatches: false }]],
    ['test', [own]],
    ['test', [by('Microsoft Windows', 'Microsoft Windows')]],
    ['test', [by('WDKTestCert me,131433971488718000', 'Root Agency')]],
    ['test', [by(PUBLISHER, 'Microsoft Test Root Authority')]],
    [
      'test',
      [
        by(
          'Microsoft Windows',
          'Microsoft Windows PCA 2010',
          'Microsoft Development Root Certificate Authority 2014',
        ),
      ],
    ],
    ['none', []],
    ['none', [{ ...hardware, digestMatches: null }]],
  ])('is %s (%#)', (grade, signatures) => {
    expect(signatureGrade(signatures)).toBe(grade);
  });
});
