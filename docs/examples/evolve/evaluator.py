from openevolve.evaluation_result import EvaluationResult

import uscp


def evaluate(program_path):
    result = uscp.score(f"{program_path}:search", "proven", time=1, jobs=1)
    return EvaluationResult(
        metrics={"combined_score": 1 / (1 + result.gap), "failed": result.failed},
        artifacts={"feedback": result.feedback},
    )
