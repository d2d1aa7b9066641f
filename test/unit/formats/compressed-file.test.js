import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expandFile, isCompressed } from '../../../src/formats/compressed-file.js';
import { patched, u16, u32 } from '../support/pe-image.js';

// Debian's mscompress and gcab made these from the texts below. The cabinet has two blocks.
const SZDD = Buffer.from(
  'U1pERIjwJzNBAKoAAAD9IPDyUmVhZCBt72UsIHL3/C4NCgDw/QANEA0gDTANQA1QDWANAHAF',
  'base64',
);
const CABINET = Buffer.from(
  'TVNDRgAAAAARAQAAAAAAACwAAAAAAAAAAwEBAAEAAAAAAAAARgAAAAIAAQAQpAAAAAAAAAAAlV0RGyAAbm90ZXMudHh0AHR8hi14AACAQ0vtyaEJACAQAMAuuIMDiMP8BoIfLe4f7K7gtYOLnKvt7O08GLWEc84555xzzjnnnHPOOeecc84555xzzjnnnHPOOeecc84555xzzjnnnHPOOeecc84555xzzjnnnHPOOeecc84555xzzjnnnHPOOeecc84598ldbSCW8EMAECRDS+3JoQkAIBRAwS64wx9AHMYNBI0W9w8WkxsI1x7vYs8+Ys0SN2pO7VmMMcYYY4wxxhhjjDHGGGOMMcYYY4yxP+wA',
  'base64',
);
const LINE = 'Read me, read me, read me.\r\n';

test.each([
  ['compress.exe', SZDD, `      ${LINE}`.repeat(5)],
  ['makecab.exe', CABINET, LINE.repeat(1500)],
])('expands the format of %s', (_, input, text) => {
  expect(expandFile(input).bytes.toString()).toBe(text);
});

test.each([
  ['a cut SZDD file', SZDD.subarray(0, -4), /cut short/],
  ['a cut cabinet', CABINET.subarray(0, -9), /cut short/],
  ['a huge size', patched(SZDD, 10, u32(0xffff_ffff)), /256 MiB/],
  ['a huge file in a cabinet', patched(CABINET, 44, u32(0x7fff_0000)), /256 MiB/],
  ['LZX', patched(CABINET, 42, u16(0x1503)), /LZX/],
  ['two files', patched(CABINET, 28, u16(2)), /exactly one/],
  ['KWAJ', Buffer.from('KWAJ'), /KWAJ/],
])('says why it cannot expand %s', (_, input, why) => {
  expect(expandFile(input)).toEqual({ status: 'failed', why: expect.stringMatching(why) });
});

test('a cabinet is a compressed file only under such a name', () => {
  expect(['acme.sy_', 'acme.sy$', 'data.cab'].map((name) => isCompressed(CABINET, name))).toEqual([
    true,
    true,
    false,
  ]);
});

test('damage never throws', () => {
  const damage = fc.tuple(fc.constantFrom(SZDD, CABINET), fc.nat(), fc.nat(255));
  const property = fc.property(damage, ([input, at, byte]) => {
    expect(['expanded', 'failed']).toContain(expandFile(patched(input, at % input.length, [byte])).status);
  });
  fc.assert(property, { seed: 20260131, numRuns: 500 });
});
