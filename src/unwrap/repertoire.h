/* What an unwrapper may open. Each includes the ones before it. */
#ifndef PPS_UNWRAP_REPERTOIRE_H
#define PPS_UNWRAP_REPERTOIRE_H

enum unwrap_repertoire {
    UNWRAP_AS_1_1,    /* deflate and base64, in a form that pps 1.1.0 reads */
    UNWRAP_SPELLINGS, /* base64 with escapes, and ASCII85 */
    UNWRAP_JPEG,      /* streams that pay only with the model for JPEG */
    UNWRAP_PICTURES   /* PNG's pixels, and other streams that pay only with the model for those */
};

#endif
