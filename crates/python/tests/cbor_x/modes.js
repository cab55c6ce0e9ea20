// Reads {options, groups} and prints each group of documents as cbor-x writes it, in hex.
import { readFileSync } from 'node:fs'
import { Decoder, Encoder } from 'cbor-x'

// Equal containers become one object, which a structured clone then shares.
const objects = new Map()
const shared = (_, value) => {
  const text = JSON.stringify(value)
  if (!objects.has(text)) objects.set(text, value)
  return objects.get(text)
}
const { options, groups } = JSON.parse(readFileSync(0, 'utf8'), shared)

// In some combinations cbor-x cannot read what it wrote. Such a group is null.
const write = documents => {
  const settings = structuredClone(options)
  const encoder = new Encoder(settings)
  try {
    const records = documents.map(document => Buffer.from(encoder.encode(document)))
    const decoder = new Decoder({ mapsAsObjects: true, structures: options.sequential ? [] : settings.structures })
    const read = records.map(record => decoder.decode(record))
    return JSON.stringify(read) === JSON.stringify(documents) ? records.map(record => record.toString('hex')) : null
  } catch {
    return null
  }
}
console.log(JSON.stringify(groups.map(write)))
