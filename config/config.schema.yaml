$schema: "https://json-schema.org/draft/2020-12/schema"
description: config/README.md explains each key.
type: object
additionalProperties: false
properties:
  families: &paths {type: [string, array, "null"], items: {type: string}}
  seeds: *paths
  thresholds: &path {type: [string, "null"]}
  min_width: &count {type: integer, minimum: 1}
  max_width: *count
  max_gaps: {type: number, minimum: 0, exclusiveMaximum: 1}
  library: *path
  method: {enum: [cascade, published]}
  reference: *paths
  reference_tblout: *paths
  calibrated_cutoffs: {type: array, items: {enum: [tc, nc, ga]}, default: [tc, nc]}
  train_every: {type: integer, minimum: 1, default: 1}
  relatives: {type: integer, minimum: 0, default: 0}
  samples: *paths
  cutoff: {enum: [tc, nc, ga], default: tc}
  fallback_evalue: {type: number, exclusiveMinimum: 0}
  sensitivity: {enum: [fast, default, max, exact]}
  scorer: {enum: [native, pyhmmer]}
  pvalue: {type: number, exclusiveMinimum: 0, maximum: 1}
  min_chain: *count
  gaps: {enum: [remove, mask]}
  call_genes: {type: boolean}
  clans: *path
  members_only: {type: boolean, default: false}
  evaluate: {type: boolean, default: false}
  results: {type: string, minLength: 1, default: results}
  threads: {type: integer, minimum: 1, default: 8}
  family_batches: *count
  shards: *count
