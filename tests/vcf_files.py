"""Writes small VCF files."""

AD = '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads">'


def vcf(path, records, samples=("a", "b", "c"), header=AD):
    lines = [
        "##fileformat=VCFv4.3",
        "##contig=<ID=1>",
        '##FILTER=<ID=low,Description="Low">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        header,
        "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]),
        *(record.replace(" ", "\t") for record in records),
    ]
    path.write_text("\n".join(filter(None, lines)) + "\n")
    return path
