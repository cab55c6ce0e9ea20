// Reads a JSON array of documents, and prints each as cbor-x writes it in each mode, in hex.
import { readFileSync } from 'node:fs'
import { Encoder, EncoderStream } from 'cbor-x'

const typed = (_, value) => (value?.$type ? new globalThis[value.$type](value.elements) : value)
const documents = JSON.parse(readFileSync(0, 'utf8'), typed)
const each = options => documents.map(document => new Encoder(options).encode(document).toString('hex'))

const stream = new EncoderStream()
documents.forEach(document => stream.write(document))
stream.end()

console.log(
  JSON.stringify({
    records: each({}),
    cloned: documents.map(document => new Encoder({ structuredClone: true }).encode([document, document]).toString('hex')),
    stream: Buffer.concat(await stream.toArray()).toString('hex'),
  }),
)
