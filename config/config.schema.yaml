$schema: "https://json-schema.org/draft/2020-12/schema"
type: object
required: [families, sequences, cutoff]
properties:
  families: {type: array, items: {type: string}}
  sequences: {type: array, items: {type: string}}
  cutoff: {enum: [tc, nc, ga]}
