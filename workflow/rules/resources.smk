from possum.workflow import requests
from possum.workflow.input_files import megabytes


def asking(request):
    """Return a rule's resources. A job that ran out gets more on its next attempt."""

    def resource(name):
        def amount(wildcards, input, threads, attempt):
            return getattr(request(wildcards, input, threads).on_attempt(attempt), name)

        return amount

    return {name: resource(name) for name in requests.Request._fields}


def sizes(input, name):
    """Return the megabytes of each file of a named input, also where a storage plugin holds it."""
    size_of, files = dict(zip(input, input.size_files_mb)), input.get(name)
    return [size_of[file] for file in ([files] if isinstance(files, str) else files)]


def to_build(wildcards, input, threads):
    families = TO_BUILD[wildcards.library] if wildcards else config["families"]
    return requests.to_build(megabytes(files_of(families) + files_of(config.get("seeds"))))


def to_index(wildcards, input, threads):
    return requests.to_index(LAYOUT.batches[wildcards.batch], LAYOUT.options.may_call_genes)


def to_index_reference(wildcards, input, threads):
    return requests.to_build(10 * megabytes(files_of(config["reference"])))


def to_search(speed_up):
    def request(wildcards, input, threads):
        names = list(library_names(wildcards))
        number = names.index(wildcards.library)
        library, (index,) = sizes(input, "libraries")[number], sizes(input, "proteins")
        scoring = requests.to_score(input.libraries[number], input.proteins, threads)
        return requests.to_search(library, index, scoring, speed_up, threads)

    return request


def to_calibrate(wildcards, input, threads):
    batches = len(LAYOUT.calibration_batches)
    return requests.to_calibrate(
        *sizes(input, "library"), *sizes(input, "proteins"), batches, threads
    )


def to_choose_cutoffs(wildcards, input, threads):
    families = megabytes(files_of(config["families"]))
    return requests.to_calibrate(families, *sizes(input, "proteins"), 1, threads)


def to_try_calibration(wildcards, input, threads):
    given = *sizes(input, "library"), *sizes(input, "proteins"), sum(sizes(input, "hits"))
    return requests.to_try_calibration(*given, len(LAYOUT.calibrated_cutoffs), threads)


def to_merge(wildcards, input, threads):
    libraries = sum(sizes(input, "libraries"))
    return requests.to_merge(libraries, sizes(input, "shards"), sizes(input, "found"))


def to_join(wildcards, input, threads):
    libraries = sum(sizes(input, "libraries")) if input.get("libraries") else 0
    return requests.to_join(libraries, sum(sizes(input, "findings")))
