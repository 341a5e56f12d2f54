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
  library: *paths
  download: {type: boolean}
  download_from: *path
  reference: *paths
  members: *path
  reference_tblout: *paths
  calibrated_cutoffs: {type: array, items: {enum: [tc, nc, ga]}, default: [tc, nc]}
  train_every: {type: integer, minimum: 1, default: 1}
  related_families: {type: integer, minimum: 0}
  samples: *paths
  only: *paths
  sequences:
    anyOf:
      - &parts {enum: [proteins, domains, alignments, markers]}
      - {type: array, items: *parts, uniqueItems: true}
  evaluate: {type: boolean, default: false}
  results: &folder {type: string, minLength: 1}
  output: *folder
  threads: *count
  cpus: {type: integer, minimum: 0}
  verbose: {type: boolean}
  quiet: {type: boolean}
  family_batches: *count
  shards: *count
  # Older names.
  memory: *path
  relatives: {type: [integer, boolean], minimum: 0}
  search_relatives: {type: boolean}
  # `make generated` writes the rest from the options' declarations.
  gaps: {"enum": ["remove", "mask", "keep"]}
  protein: {"type": "boolean"}
  call_genes: {"type": "boolean"}
  call_missing_genes: {"type": "boolean"}
  meta: {"type": "boolean"}
  cds: {"type": "boolean"}
  six_frames: {"type": "boolean"}
  reads: {"type": "boolean"}
  min_orf: {"type": "integer", "minimum": 1}
  genetic_code: {"enum": [1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25]}
  mitochondrial_code: {"enum": [1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25]}
  allow_broken_genes: {"type": "boolean"}
  name_by_transcript: {"type": "boolean"}
  columns: {"type": ["string", "array"], "items": {"type": "string"}}
  genome: {"type": ["string", "null"]}
  sensitivity: {"enum": ["fast", "default", "max", "exact"]}
  cutoff: {"enum": ["tc", "nc", "ga"]}
  E: {"type": "number", "exclusiveMinimum": 0}
  T: {"type": "number"}
  fallback_evalue: {"type": "number", "exclusiveMinimum": 0}
  threshold_scale: {"type": "number", "exclusiveMinimum": 0}
  result_cache: {"type": ["string", "null"]}
  domE: {"type": "number", "exclusiveMinimum": 0}
  domT: {"type": "number"}
  incE: {"type": "number", "exclusiveMinimum": 0}
  incT: {"type": "number"}
  incdomE: {"type": "number", "exclusiveMinimum": 0}
  incdomT: {"type": "number"}
  Z: {"type": "number", "exclusiveMinimum": 0}
  domZ: {"type": "number", "exclusiveMinimum": 0}
  max: {"type": "boolean"}
  F1: {"type": "number"}
  F2: {"type": "number"}
  F3: {"type": "number"}
  nobias: {"type": "boolean"}
  nonull2: {"type": "boolean"}
  seed: {"type": "integer", "minimum": 0, "maximum": 4294967295}
  filter: {"type": "boolean"}
  scorer: {"enum": ["native", "pyhmmer"]}
  cache: {"type": "boolean"}
  method: {"enum": ["cascade", "published"]}
  pvalue: {"type": "number", "exclusiveMinimum": 0, "maximum": 1}
  min_chain: {"type": "integer", "minimum": 1}
  algorithm: {"enum": ["auto", "simple", "lookahead", "scan", "esa", "reduced", "words"]}
  background: {"type": ["string", "null"]}
  group_similar: {"type": "boolean"}
  min_identity: {"type": "number", "minimum": 0.7, "maximum": 1}
  clans: {"type": ["string", "null"]}
  overlaps: {"enum": ["clan", "all", "none", "dbcan"]}
  max_overlap: {"type": "number", "minimum": 0, "maximum": 1}
  min_coverage: {"type": "number", "minimum": 0, "maximum": 1}
  min_protein_coverage: {"type": "number", "minimum": 0, "maximum": 1}
  max_domain_evalue: {"type": "number", "exclusiveMinimum": 0}
  library_thresholds: {"type": ["string", "array"], "items": {"type": "string"}}
  rescue: {"type": "boolean"}
  members_only: {"type": "boolean"}
  formats: {"type": "array", "items": {"enum": ["mapper", "detail-tsv", "pfamscan", "topgo", "goatools", "interproscan", "interproscan-xml", "annotated", "hits", "genes", "parquet", "kegg-decoder"]}, "uniqueItems": true}
  write_sequences: {"anyOf": [{"enum": ["proteins", "domains", "alignments", "markers"]}, {"type": "array", "items": {"enum": ["proteins", "domains", "alignments", "markers"]}, "uniqueItems": true}]}
  modules: {"type": ["string", "null"]}
  coverage: {"type": ["string", "null"]}
  report: {"type": "boolean"}
  per_gene: {"type": "boolean"}
  name_by_ko: {"type": "boolean"}
  audit: {"type": "number", "exclusiveMinimum": 0, "maximum": 1}
