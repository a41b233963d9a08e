"""The Debian packages that the generator draws on. Nothing of them is copied into the project."""

from pathlib import Path

from edge_ocr.errors import EdgeOcrError

SHARE = Path("/usr/share")

# role: {package: patterns of file names under /usr/share/fonts}
FONTS = {
    "common": {
        "fonts-liberation2": "LiberationS*.ttf",
        "fonts-urw-base35": "NimbusSans*.otf NimbusRoman*.otf C059*.otf P052*.otf URW*.otf",
        "fonts-dejavu-core": "DejaVuSans.ttf DejaVuSans-Bold.ttf DejaVuSerif.ttf DejaVuSerif-Bold.ttf",
        "fonts-crosextra-carlito": "Carlito*.ttf",
        "fonts-open-sans": "OpenSans*.ttf",
    },
    "serif": {
        "fonts-crosextra-caladea": "Caladea*.ttf",
        "fonts-oldstandard": "OldStandard*.ttf",
        "fonts-ebgaramond": "EBGaramond*-Regular.otf EBGaramond*-Italic.otf",
        "fonts-linuxlibertine": "LinLibertine_R*.otf LinBiolinum_R*.otf",
        "fonts-cmu": "cmunrm.ttf cmunbx.ttf cmunti.ttf cmunorm.ttf cmunss.ttf cmunssdc.ttf",
        "fonts-adf-baskervald": "BaskervaldADFStd*.otf",
        "fonts-century-catalogue": "Century-Catalogue.ttf",
        "fonts-goudybookletter": "GoudyBookletter*.otf",
        "fonts-sil-charis": "CharisSIL*.ttf",
        "fonts-vollkorn": "Vollkorn-*.ttf",
        "fonts-roboto-slab": "RobotoSlab*.otf",
        "fonts-paratype": "PTF*.ttf PTS*.ttf PTN*.ttf",
    },
    "sans": {
        "fonts-roboto-unhinted": "Roboto-[BMRL]*.ttf RobotoCondensed*.ttf",
        "fonts-lato": "Lato-[BRMH][oele]*.ttf",
        "fonts-cabin": "Cabin-*.otf",
        "fonts-clear-sans": "ClearSans*.ttf",
        "fonts-comfortaa": "Comfortaa*.ttf",
        "fonts-dosis": "Dosis*.otf",
        "fonts-quicksand": "Quicksand*.ttf",
        "fonts-play": "Play-*.ttf",
        "fonts-jura": "Jura*.otf",
        "fonts-league-spartan": "LeagueSpartan*.otf",
        "fonts-bebas-neue": "BebasNeue-[BR]*.otf",
        "fonts-yanone-kaffeesatz": "YanoneKaffeesatz*.otf",
        "fonts-roadgeek": "RG2014*.ttf",
        "fonts-routed-gothic": "routed-gothic*.ttf",
        "fonts-adf-gillius": "GilliusADF-*.otf",
        "fonts-adf-universalis": "UniversalisADF*.otf",
        "fonts-mplus": "Mplus1-B*.otf Mplus2-ExtraBold.otf",
    },
    "poster": {
        "fonts-inter": "InterDisplay-[BET]*.otf",
        "fonts-open-sans": "OpenSans-ExtraBold*.ttf OpenSans-CondBold.ttf",
        "fonts-vollkorn": "Vollkorn-Black*.ttf",
        "fonts-lobster": "lobster.otf",
        "fonts-adf-accanthis": "AccanthisADFStdNo3*.otf",
        "fonts-adf-berenis": "BerenisADFPro-*.otf",
        "fonts-adf-ikarius": "IkariusADF*.otf",
        "fonts-adf-irianis": "IrianisADFStd*.otf",
        "fonts-adf-mekanus": "MekanusADFStd*.otf",
        "fonts-adf-oldania": "OldaniaADF*.otf",
        "fonts-adf-romande": "RomandeADFStd*.otf RomandeADFNo2*.otf RomandeADFScript*.otf",
        "fonts-adf-switzera": "SwitzeraADF-*Bold*.otf SwitzeraADF-*Ext.otf",
        "fonts-adf-tribun": "TribunADFStd-*Bold*.otf",
        "fonts-adf-verana": "Verana*.otf",
        "fonts-averia-sans-gwf": "AveriaSans*.ttf",
        "fonts-karla": "Karla-*Bold.otf",
        "fonts-okolaks": "okolaks*.ttf",
        "fonts-quattrocento": "Quattrocento*.otf",
        "fonts-sora": "Sora-*.otf",
        "fonts-tiresias": "tiresias_signfont*.ttf",
        "fonts-urw-base35": "URWGothic*.otf URWBookman-Demi*.otf NimbusSansNarrow-Bold*.otf",
    },
    "plate": {
        "fonts-opendin": "OSP-DIN.ttf",
        "fonts-osifont": "osifont.ttf",
        "fonts-b612": "B612*-Bold.otf",
        "fonts-national-park": "NationalPark-[HR]*.otf",
        "fonts-roadgeek": "RG2014[BCD].ttf",
        "fonts-routed-gothic": "routed-gothic.ttf routed-gothic-narrow.ttf",
        "fonts-bebas-neue": "BebasNeue-[BR]*.otf",
        "fonts-league-mono": "LeagueMono-Condensed*Bold.otf LeagueMono-NarrowMedium.otf",
        "fonts-dosis": "Dosis-*Bold.otf",
        "fonts-play": "Play-*.ttf",
    },
    "mono": {
        "fonts-liberation2": "LiberationMono*.ttf",
        "fonts-urw-base35": "NimbusMonoPS*.otf",
        "fonts-dejavu-core": "DejaVuSansMono*.ttf",
        "fonts-courier-prime": "Courier*Prime*.?tf",
        "fonts-gnutypewriter": "GNUTypewriter.ttf",
        "fonts-cmu": "cmuntt.ttf cmuntb.ttf cmunbtl.ttf",
        "fonts-inconsolata": "Inconsolata.otf",
        "fonts-hack": "Hack-[RB]*.ttf",
        "fonts-anonymous-pro": "Anonymous?Pro.ttf",
        "fonts-go": "Go-Mono.ttf Go-Mono-Bold.ttf",
        "fonts-3270": "3270*.?tf",
        "fonts-terminus": "TerminusTTF*.ttf",
        "fonts-pc": "Px_*.ttf",
        "fonts-ocr-a": "OCRA.ttf OCRABold.ttf",
        "fonts-league-mono": "LeagueMono-Condensed*.otf",
        "fonts-mplus": "Mplus1Code-[RMBL]*.otf MplusCode50-Regular.otf",
        "fonts-dotgothic16": "DotGothic16*.ttf",
    },
    "thermal": {"xfonts-base": "12x24.pcf.gz 8x16.pcf.gz 10x20.pcf.gz 9x1[58].pcf.gz 9x18B.pcf.gz 7x14.pcf.gz"},
    "dots": {"xfonts-base": "5x[78].pcf.gz 6x9.pcf.gz 6x1[023].pcf.gz clR6x8.pcf.gz clR[68]x10.pcf.gz clR8x8.pcf.gz"},
    "hand": {
        "fonts-comic-neue": "ComicNeue-[RI]*.otf",
        "fonts-dkg-handwriting": "dkg*.ttf",
        "fonts-breip": "[Bb]reip*.ttf",
        "fonts-bwht": "BecauseWe*.otf",
        "fonts-dancingscript": "DancingScript*.otf",
        "fonts-ecolier-court": "Ecolier-court.ttf",
        "fonts-humor-sans": "Humor-Sans.ttf",
        "fonts-kaushanscript": "KaushanScript*.otf",
        "fonts-klee": "KleeOne-Regular.ttf",
        "fonts-kristi": "Kristi.ttf",
        "fonts-leckerli-one": "LeckerliOne*.?tf",
        "fonts-lobstertwo": "LobsterTwo*Italic.otf",
        "fonts-rufscript": "Rufscript*.ttf",
        "fonts-sjfonts": "Delphine.ttf SteveHand.ttf",
        "fonts-yusei-magic": "YuseiMagic*.ttf",
        "fonts-havana": "Havana*.otf",
        "fonts-linex": "Abecedario.ttf AbecedarioNegrita.ttf",
        "fonts-dustin": "Domestic_Manners.ttf",
        "fonts-urw-base35": "Z003*.otf",
    },
}
WORD_LISTS = {
    "en": ("wamerican", "dict/american-english"),
    "es": ("wspanish", "dict/spanish"),
    "de": ("wngerman", "dict/ngerman"),
    "fr": ("wfrench", "dict/french"),
    "pt": ("wportuguese", "dict/portuguese"),
    "it": ("witalian", "dict/italian"),
}
PROSE = {
    "en": ("fortunes", "games/fortunes", "art education food humorists law literature people science wisdom work"),
    "es": ("fortunes-es", "games/fortunes/es", "*.fortunes"),
    "de": ("fortunes-de", "games/fortunes/de", "zitate sprichworte anekdoten"),
}
STROKE_FONTS = ("hershey-fonts-data", "hershey-fonts", "scripts.jhf cursive.jhf futural.jhf")
PHOTOGRAPHS = ("lomiri-wallpapers-16.04", "backgrounds", "*_by_*.jpg")  # without text


def packages() -> list[str]:
    """Every package that the generator needs."""
    names = {package for role in FONTS.values() for package in role}
    names |= {entry[0] for entry in (*WORD_LISTS.values(), *PROSE.values(), STROKE_FONTS, PHOTOGRAPHS)}
    return sorted(names)


def find(package: str, folder: str, patterns: str, *, deep: bool = False) -> list[Path]:
    """The files that match under /usr/share/`folder`, or an error that names their package."""
    search = (SHARE / folder).rglob if deep else (SHARE / folder).glob
    found = {path.name: path for pattern in patterns.split() for path in sorted(search(pattern))}
    if not found:
        raise EdgeOcrError(
            f"the generator needs the package {package} ({patterns} is not in {SHARE / folder}); "
            f"run: sudo apt-get install $(edge-ocr-model packages)"
        )
    return [found[name] for name in sorted(found)]
