$schema: "https://json-schema.org/draft/2020-12/schema"
description: config/README.md explains each key.
type: object
additionalProperties: false
properties:
  families: &paths {type: [string, array, "null"], items: {type: string}}
  seeds: *paths
  thresholds: &path {type: [string, "null"]}
  terms: *paths
  min_width: &count {type: integer, minimum: 1}
  max_width: *count
  max_gaps: {type: number, minimum: 0, exclusiveMaximum: 1}
  library: *path
  reference: *paths
  reference_tblout: *paths
  calibrated_cutoffs: {type: array, items: {enum: [tc, nc, ga]}, default: [tc, nc]}
  train_every: {type: integer, minimum: 1, default: 1}
  relatives: {type: integer, minimum: 0, default: 0}
  samples: *paths
  cutoff: {enum: [tc, nc, ga], default: tc}
  only: *paths
  memory: *path
  search_relatives: {type: boolean}
  sequences: {enum: [proteins, domains]}
  members_only: {type: boolean, default: false}
  evaluate: {type: boolean, default: false}
  results: {type: string, minLength: 1, default: results}
  threads: {type: integer, minimum: 1, default: 8}
  family_batches: *count
  shards: *count
  # `make generated` writes the rest from the options' declarations.
  gaps: {"enum": ["remove", "mask", "keep"]}
  protein: {"type": "boolean"}
  call_genes: {"type": "boolean"}
  meta: {"type": "boolean"}
  cds: {"type": "boolean"}
  genetic_code: {"type": "integer", "minimum": 1}
  sensitivity: {"enum": ["fast", "default", "max", "exact"]}
  fallback_evalue: {"type": "number", "exclusiveMinimum": 0}
  threshold_scale: {"type": "number", "exclusiveMinimum": 0}
  min_identity: {"type": "number", "minimum": 0.7, "maximum": 1}
  scorer: {"enum": ["native", "pyhmmer"]}
  method: {"enum": ["cascade", "published"]}
  pvalue: {"type": "number", "exclusiveMinimum": 0, "maximum": 1}
  min_chain: {"type": "integer", "minimum": 1}
  clans: {"type": ["string", "null"]}
  overlaps: {"enum": ["clan", "all", "none"]}
  max_overlap: {"type": "number", "minimum": 0, "maximum": 1}
  min_coverage: {"type": "number", "minimum": 0, "maximum": 1}
  min_protein_coverage: {"type": "number", "minimum": 0, "maximum": 1}
  max_domain_evalue: {"type": "number", "exclusiveMinimum": 0}
  formats: {"type": "array", "items": {"enum": ["mapper", "detail-tsv", "pfamscan", "topgo", "goatools"]}, "uniqueItems": true}
  per_gene: {"type": "boolean"}
